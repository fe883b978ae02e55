package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// The ANSI codes of colours.
const red, yellow = 31, 33

func onTerminal() bool { return term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" }

// paint colours some text for standard error, if that is a terminal and the user does not mind.
func paint(colour int, text string) string {
	if !onTerminal() || os.Getenv("NO_COLOR") != "" {
		return text
	}
	return fmt.Sprintf("\x1b[1;%dm%s\x1b[0m", colour, text)
}

// progress shows how far a measure is through its present step: as a bar on a terminal, and
// elsewhere as a line at its start and one every so often.
type progress struct {
	mutex   sync.Mutex
	measure string
	done    float64
	since   time.Time // the step began
	printed time.Time // the last line

	bars *mpb.Progress
	bar  *mpb.Bar
}

const barSteps = 1000

func (p *progress) update(measure string, done float64) {
	p.mutex.Lock()
	started := measure != p.measure
	if started || done < p.done {
		p.since = time.Now()
	}
	p.measure, p.done = measure, done
	p.mutex.Unlock()
	switch {
	case onTerminal():
		p.draw(done)
	case started:
		p.printed = time.Now()
		fmt.Fprintln(os.Stderr, "Running", measure)
	case time.Since(p.printed) > 15*time.Second:
		p.printed = time.Now()
		fmt.Fprintln(os.Stderr, "Running", measure+":", p.status())
	}
}

// status says how much is done and, once there is enough to go by, how long the rest will take.
func (p *progress) status() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	text := fmt.Sprintf("%3.0f%% of this step", 100*p.done)
	spent := time.Since(p.since)
	if p.done > 0 && spent > time.Second/2 {
		left := time.Duration(float64(spent) * (1 - p.done) / p.done)
		text += fmt.Sprintf(", %v left", left.Round(time.Second))
	}
	return text
}

func (p *progress) draw(done float64) {
	if p.bars == nil {
		name := func(decor.Statistics) string {
			p.mutex.Lock()
			defer p.mutex.Unlock()
			return p.measure + " "
		}
		p.bars = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(30))
		status := func(decor.Statistics) string { return p.status() }
		// It has a step to spare, since a bar that is full is finished, and a measure may have more steps.
		p.bar = p.bars.AddBar(barSteps+1,
			mpb.PrependDecorators(decor.Any(name)), mpb.AppendDecorators(decor.Any(status)))
	}
	p.bar.SetCurrent(int64(done * barSteps))
}

// clear removes the bar, so that something else can be printed.
func (p *progress) clear() {
	if p.bars != nil {
		p.bar.Abort(true)
		p.bars.Wait()
		p.bars = nil
	}
}
