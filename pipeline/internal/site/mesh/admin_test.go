package mesh

import (
	"slices"
	"testing"
)

func FuzzParseClusters(f *testing.F) {
	const cart = "outbound|80|v1|cart.shop.svc.cluster.local"
	const known = cart + "::10.0.0.1:80::cx_total::0\n" + cart + "::[fd00::1]:80::cx_total::2\nprobe::10.0.0.9:1::cx_connect_fail::3\n"
	f.Add("outbound|||::::cx_total::\n")
	f.Fuzz(func(t *testing.T, page string) {
		var s sidecar
		s.parseClusters(page+"\n"+known, "probe", "10.0.0.9:1")
		for name := range s.clusters {
			parseDestination(name)
		}
		d, _ := parseDestination(cart)
		if !slices.Contains(s.clusters[cart].used(), "[fd00::1]:80") || s.probeFailures != 3 || d.name != "cart" || d.namespace != "shop" || d.port != 80 {
			t.Errorf("got %+v and %+v", s, d)
		}
	})
}
