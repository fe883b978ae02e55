//go:build integration && linux

package main

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// faultsOfPage lists what a reader would object to.
const faultsOfPage = `[
	document.documentElement.scrollWidth > innerWidth && "the page is wider than the screen",
	performance.getEntriesByType("resource").length > 0 && "it loads other files",
	document.querySelector("script, img") && "it has a script or an image",
	!document.querySelector(".card b") && "it has no headline figure",
	/NaN|Inf\b|cannot be drawn|<no value>/.test(document.body.innerText) && "it shows something that is no figure",
	...[...document.querySelectorAll("figure")].map(figure => {
		const box = figure.querySelector("svg").getBoundingClientRect(), labels = [...figure.querySelectorAll("text")].map(t => t.getBoundingClientRect())
		const outside = labels.some(b => b.left < box.left - 3 || b.right > box.right + 3 || b.top < box.top - 3 || b.bottom > box.bottom + 3)
		return (box.width < 250 || labels.length < 4 || outside) && "a chart is small, or lacks or cuts its labels: " + figure.innerText
	}),
].filter(Boolean)`

// TestEveryExampleHasASoundReport leaves screenshots and a PDF of each in the folder SCREENSHOTS, if that is set.
func TestEveryExampleHasASoundReport(t *testing.T) {
	krigo, out := filepath.Join(build(t, "./cmd/..."), "krigo"), cmp.Or(os.Getenv("SCREENSHOTS"), t.TempDir())
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	ctx, cancel := chromedp.NewExecAllocator(t.Context(), options...)
	defer cancel()
	ctx, cancel = chromedp.NewContext(ctx)
	defer cancel()

	workflows, _ := filepath.Glob(root + "/examples/*/*.hcl")
	for _, workflow := range workflows {
		name := filepath.Base(filepath.Dir(workflow)) + "-" + strings.TrimSuffix(filepath.Base(workflow), ".hcl")
		if name == "plugins-main" { // TestToolchains builds its plugins, and runs it
			continue
		}
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(out, name)
			start(t, "", append([]string{krigo, "run", "--no-cache", "--json", "--out", dir, workflow}, smaller[name]...)...).figures()
			look(ctx, t, dir)
		})
	}
}

// smaller cuts the longest examples down.
var smaller = map[string][]string{
	"paper-market-risk-tables5-8":  {"--var=scenarios=1000", "--var=paths=512"},
	"paper-market-risk-tables9-12": {"--var=scenarios=1000", "--var=paths=256", "--var=points=[40,100]"},
	"paper-compression-main":       {"--var=hundreds=10"},
	"paper-cva-options":            {"--var=paths=5000", "--var=steps=20"},
	"paper-cva-swaps":              {"--var=paths=3000", "--var=steps=20"},
	"paper-margin-tables5.2-5.4":   {"--var=paths=1000", "--var=close_outs=[0.01]"},
}

func look(ctx context.Context, t *testing.T, dir string) {
	keep := func(name string, picture chromedp.Action[[]byte]) {
		data, err := chromedp.Run(ctx, picture)
		if writeFile(t, dir, name, data); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, width := range map[string]int64{"phone": 375, "desk": 1200} {
		if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate("file://"+dir+"/report.html")); err != nil {
			t.Fatal(err)
		}
		if faults, err := chromedp.Run(ctx, chromedp.Evaluate[[]string](faultsOfPage)); err != nil || len(faults) > 0 {
			t.Errorf("on a %s: %v %q", name, err, faults)
		}
		if height, _ := chromedp.Run(ctx, chromedp.Evaluate[int]("document.body.scrollHeight")); height < 20_000 {
			keep(name+".png", chromedp.FullScreenshot(100))
		}
	}
	keep("report.pdf", chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4), chromedp.PDFPageRanges("1-5")))
}
