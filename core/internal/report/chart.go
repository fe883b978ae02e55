package report

import (
	"bytes"
	"cmp"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// palette is Okabe and Ito's, which readers of every kind of colour vision can tell apart.
var palette = []color.NRGBA{
	{0, 114, 178, 255},   // blue
	{213, 94, 0, 255},    // vermilion
	{0, 158, 115, 255},   // green
	{204, 121, 167, 255}, // purple
	{230, 159, 0, 255},   // orange
	{86, 180, 233, 255},  // sky blue
	{60, 60, 60, 255},    // grey
}

// figure is a chart, drawn. Its legend is set as text beside it, where it hides no data.
type figure struct {
	Title, Note string
	SVG         template.HTML
	Legend      []legendEntry
}

type legendEntry struct {
	Name, Symbol string
	Colour       int // in the palette
}

// drawing is a chart on its way to being a figure.
type drawing struct {
	Chart
	figure
	plot       *plot.Plot
	rows       []Row
	categories []string // along the horizontal axis, if it has neither numbers nor dates
	dated      bool
}

// draw returns a chart of some rows, or nil if it has no points.
func (c Chart) draw(rows []Row, columns []Item) (f *figure) {
	d := &drawing{Chart: c, plot: plot.New(), rows: rows}
	defer func() {
		if recover() != nil { // the plotting library panics at ranges that it cannot divide
			f = &figure{Title: c.Title, Note: "These figures cannot be drawn."}
		}
	}()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{228}
	d.plot.Add(grid)
	d.addBand()
	if !d.addSeries() {
		return nil
	}
	d.addMarks()
	d.setAxes(columns)

	canvas := vgsvg.New(400, 250)
	d.plot.Draw(draw.Crop(draw.New(canvas), 0, -12, 0, -4))
	var svg bytes.Buffer
	_, _ = canvas.WriteTo(&svg) // a buffer cannot fail
	_, opening, _ := strings.Cut(svg.String(), "<svg")
	_, body, _ := strings.Cut(opening, ">")
	d.figure.Title = c.Title
	d.SVG = template.HTML(`<svg viewBox="0 0 400 250" role="img">` + body) // vgsvg escapes its text
	return &d.figure
}

func (d *drawing) x(row Row) (x float64, ok bool) {
	switch v := row[d.X].(type) {
	case float64:
		return v, true
	case string:
		if date, err := time.Parse(time.DateOnly, v); err == nil {
			d.dated = true
			return float64(date.Unix()), true
		}
		if len(d.categories) == 0 || d.categories[len(d.categories)-1] != v && !slices.Contains(d.categories, v) {
			d.categories = append(d.categories, v)
		}
		return float64(slices.Index(d.categories, v)), true
	}
	return 0, false
}

// points returns a column against the horizontal one, from left to right. Of very many it keeps
// the lowest and the highest of each stretch.
func (d *drawing) points(rows []Row, column string) (points plotter.XYs) {
	const most = 3000
	for _, row := range rows {
		x, hasX := d.x(row)
		if y, hasY := row[column].(float64); hasX && hasY && !d.LogY {
			points = append(points, plotter.XY{X: x, Y: y})
		} else if hasX && y > 0 { // the library's own log scale misplaces the axis
			points = append(points, plotter.XY{X: x, Y: math.Log10(y)})
		}
	}
	byX := func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) }
	byY := func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) }
	slices.SortStableFunc(points, byX)
	if len(points) <= most {
		return points
	}
	var kept plotter.XYs
	for stretch := range slices.Chunk(points, 1+2*len(points)/most) {
		kept = append(kept, slices.MinFunc(stretch, byY), slices.MaxFunc(stretch, byY))
	}
	slices.SortStableFunc(kept, byX)
	return kept
}

func (d *drawing) addBand() {
	if len(d.Band) != 2 {
		return
	}
	low := d.points(d.rows, d.Band[0])
	high := d.points(d.rows, d.Band[1])
	slices.Reverse(high)
	if shape, err := plotter.NewPolygon(append(low, high...)); err == nil && len(low) > 1 {
		shape.Color, shape.Width = color.NRGBA{0, 114, 178, 45}, 0
		d.plot.Add(shape)
		d.Legend = append(d.Legend, legendEntry{d.Band[0] + " to " + d.Band[1], "░", 0})
	}
}

func (d *drawing) addSeries() (drawn bool) {
	const most = 14
	var names []string
	bySeries := map[string][]Row{}
	for _, row := range d.rows {
		name := format([]any{row[d.Series]}, "").cells[0]
		if bySeries[name] == nil {
			names = append(names, name)
		}
		bySeries[name] = append(bySeries[name], row)
	}
	if len(names) > most {
		d.Note = fmt.Sprintf("The first %d of %d series.", most, len(names))
		names = names[:most]
	}
	count, columns := 0, slices.Concat(d.Y, d.Dots)
	for _, name := range names {
		for i, column := range columns {
			points, kind, label := d.points(bySeries[name], column), d.Kind, name
			if len(points) == 0 {
				continue
			}
			if i >= len(d.Y) || len(points) == 1 && kind != "bar" {
				kind = "scatter"
			}
			if name == "" || len(columns) > 1 {
				label = strings.TrimSpace(name + " " + column)
			}
			d.Legend = append(d.Legend, legendEntry{label, d.add(points, kind, count), count % len(palette)})
			count++
		}
	}
	if len(d.Legend) == 1 && d.Series == "" {
		d.Legend = nil
	}
	return count > 0
}

// add draws the nth series, and returns its symbol.
func (d *drawing) add(points plotter.XYs, kind string, n int) string {
	colour := palette[n%len(palette)]
	switch {
	case kind == "bar" && !d.LogY:
		width := math.Inf(1)
		for i := 1; i < len(points); i++ {
			width = min(width, cmp.Or(points[i].X-points[i-1].X, width))
		}
		if len(points) == 1 || math.IsInf(width, 1) {
			width = max(math.Abs(points[0].X)/10, 1)
		}
		colour.A = 190
		if len(d.Y) > 1 || d.Series != "" {
			colour.A = 120
		}
		bars := &plotter.Histogram{FillColor: colour}
		for _, p := range points {
			bars.Bins = append(bars.Bins, plotter.HistogramBin{Min: p.X - 0.45*width, Max: p.X + 0.45*width, Weight: p.Y})
		}
		d.plot.Add(bars)
		lowest := slices.MinFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) })
		d.plot.Y.Min = min(d.plot.Y.Min, lowest.Y)
		return "■"
	case kind == "line":
		style := draw.LineStyle{Color: colour, Width: 1.4}
		if len(points) > 200 {
			style.Width = 0.6
		} else if n%2 == 1 { // so that a line which lies on another shows both, in print too
			style.Dashes = []vg.Length{5, 3}
		}
		d.plot.Add(&plotter.Line{XYs: points, LineStyle: style})
		if style.Dashes != nil {
			return "╍"
		}
		return "━"
	}
	d.plot.Add(&plotter.Scatter{
		XYs:        points,
		GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 1.8, Shape: draw.CircleGlyph{}},
	})
	return "●"
}

func (d *drawing) addMarks() {
	for i, mark := range d.Marks {
		n := 1 + i%(len(palette)-1)
		d.plot.Add(&plotter.Line{
			XYs:       plotter.XYs{{X: mark.X, Y: d.plot.Y.Min}, {X: mark.X, Y: d.plot.Y.Max}},
			LineStyle: draw.LineStyle{Color: palette[n], Width: 1, Dashes: []vg.Length{2, 2}},
		})
		d.Legend = append(d.Legend, legendEntry{mark.Label, "┆", n})
	}
}

func (d *drawing) setAxes(columns []Item) {
	set := func(axis *plot.Axis, label, column string) {
		unit := find(columns, column).Unit
		suffixes := map[string]string{"money": " (base currency)", "share": " (%)", "seconds": " (seconds)"}
		label = cmp.Or(label, column) + suffixes[unit]
		axis.Label.Text = diag.Printable(label)
		axis.Tick.Marker = numberTicks(unit)
		sans := font.Font{Typeface: "Liberation", Variant: "Sans"}
		axis.Label.TextStyle.Font = font.From(sans, 10.5)
		axis.Tick.Label.Font = font.From(sans, 9.5)
		axis.Label.Padding = 3
		if axis.Max-axis.Min <= 1e-9*math.Abs(axis.Max) {
			margin := cmp.Or(math.Abs(axis.Max)/10, 1)
			axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
		}
	}
	set(&d.plot.X, d.XLabel, d.X)
	set(&d.plot.Y, d.YLabel, slices.Concat(d.Y, d.Dots)[0])
	if d.LogY {
		d.plot.Y.Min = math.Floor(d.plot.Y.Min)
		d.plot.Y.Max = math.Ceil(d.plot.Y.Max)
		d.plot.Y.Tick.Marker = plot.TickerFunc(powerTicks)
	}
	if d.dated {
		d.plot.X.Tick.Marker = plot.TickerFunc(dateTicks)
	} else if d.categories != nil {
		d.plot.X.Tick.Marker = categoryTicks(d.categories)
	}
}
