package main

import (
	"bytes"
	"path/filepath"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fastfi/fastfi/internal/textfile"
)

// chart is a file in docs/charts. Its x counts from 1.
type chart struct {
	file, title, x, y   string
	logarithmic, joined bool
}

type series struct {
	name   string
	values []float64
}

func (c chart) draw(all ...series) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.title, c.x, c.y
	// A legend that starts on the left still fits when the reader's font is wider.
	p.Legend.Top, p.Legend.Left, p.Legend.Padding, p.Legend.XOffs, p.Legend.YOffs = true, true, 4, 230, -70
	var ticks plot.ConstantTicks
	for x := 4; x <= len(all[0].values); x += 4 {
		ticks = append(ticks, plot.Tick{Value: float64(x), Label: strconv.Itoa(x)})
	}
	p.X.Tick.Marker, p.X.Min, p.X.Max = ticks, 0, float64(len(all[0].values)+1)
	if c.logarithmic {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		p.Legend.XOffs, p.Legend.YOffs = 10, -15
	}
	p.Add(plotter.NewGrid())
	for i, s := range all {
		points := make(plotter.XYs, len(s.values))
		for j, value := range s.values {
			points[j] = plotter.XY{X: float64(j + 1), Y: value}
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		line.Color, marks.Color, marks.Shape = plotutil.Color(2*i), plotutil.Color(2*i), []draw.GlyphDrawer{draw.BoxGlyph{}, draw.CircleGlyph{}}[i%2]
		if p.Add(marks); c.joined {
			p.Add(line)
		}
		p.Legend.Add(s.name, marks)
	}
	image, err := p.WriterTo(18*vg.Centimeter, 9*vg.Centimeter, "svg")
	if err != nil {
		return err
	}
	var out bytes.Buffer
	if _, err := image.WriteTo(&out); err != nil {
		return err
	}
	return textfile.Write(filepath.Join(root, "docs", "charts", c.file+".svg"), out.Bytes())
}
