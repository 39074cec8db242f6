// Package shoptest holds the faults that tests expect of the sample shop. The
// tables come from reading the shop's code, never from FastFI's output, and the
// shop's own tests check them by brute force.
package shoptest

import "fmt"

// Fault is a minimal set of APIs whose failing together fails a request. The
// entry call to the frontend is never part of one.
type Fault struct {
	// Request is the request's name in the shop's fastfi.yaml.
	Request string
	// APIs are sorted, each written "<service> <api>".
	APIs []string
	// Status is "baseline", "known", "improved", "new" or "fixed".
	Status string
}

const (
	cardCharges  = "bank POST /card-charges"
	directDebits = "bank POST /direct-debits"
	getCart      = "cart /shop.Cart/GetCart"
	getProduct   = "catalog /shop.Catalog/GetProduct"
	listProducts = "catalog /shop.Catalog/ListProducts"
	placeOrder   = "checkout /shop.Checkout/PlaceOrder"
	convert      = "currency /shop.Currency/Convert"
	confirmation = "email POST /confirmations"
	charge       = "payment /shop.Payment/Charge"
	issueInvoice = "payment /shop.Payment/IssueInvoice"
	rating       = "ratings GET /ratings/{id}"
	getFlatRate  = "shipping /shop.Shipping/GetFlatRate"
	getQuote     = "shipping /shop.Shipping/GetQuote"
)

// Faults returns every minimal fault of release 1, with no history, or of
// release 2, compared with release 1. They are ordered by request, as in
// fastfi.yaml, then by APIs. The caller owns the result. Any other release panics.
func Faults(release int) []Fault {
	switch release {
	case 1:
		return []Fault{
			{"home", []string{listProducts}, "baseline"},
			{"home", []string{convert}, "baseline"},

			{"product", []string{getProduct}, "baseline"},
			{"product", []string{convert}, "baseline"},

			{"cart", []string{getCart}, "baseline"},
			{"cart", []string{getProduct}, "baseline"},
			{"cart", []string{convert}, "baseline"},
			{"cart", []string{getFlatRate, getQuote}, "baseline"},

			{"checkout", []string{cardCharges, directDebits, issueInvoice}, "baseline"},
			{"checkout", []string{getCart}, "baseline"},
			{"checkout", []string{placeOrder}, "baseline"},
			{"checkout", []string{confirmation}, "baseline"},
			{"checkout", []string{charge, issueInvoice}, "baseline"},
			{"checkout", []string{getFlatRate, getQuote}, "baseline"},
		}
	case 2:
		return []Fault{
			{"home", []string{listProducts}, "known"},
			{"home", []string{convert}, "known"},

			{"product", []string{getProduct, listProducts}, "improved"},
			{"product", []string{convert}, "known"},

			{"cart", []string{getCart}, "known"},
			{"cart", []string{getProduct, listProducts}, "improved"},
			{"cart", []string{convert}, "known"},
			{"cart", []string{rating}, "new"},
			{"cart", []string{getFlatRate, getQuote}, "known"},

			{"checkout", []string{cardCharges, directDebits, issueInvoice}, "known"},
			{"checkout", []string{getCart}, "known"},
			{"checkout", []string{placeOrder}, "known"},
			{"checkout", []string{charge, issueInvoice}, "known"},
			{"checkout", []string{getQuote}, "new"},
		}
	default:
		panic(fmt.Sprintf("shoptest: unknown release %d", release))
	}
}

// Fixed returns the faults of release 1 that pass in release 2 and are not part
// of an improved fault, with the status "fixed". The caller owns the result.
func Fixed() []Fault {
	return []Fault{{"checkout", []string{confirmation}, "fixed"}}
}
