package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/krigo-risk/krigo/sdk"
)

// power prices a claim on a power of the spot.
type power struct {
	Fault string  `krigo:"fault,optional" oneof:"nan|exit|panic|crash|error|invalid|undeclared|hang|flood"`
	Below float64 `krigo:"below" default:"1e300" doc:"The fault shows only below this spot."`
	Above float64 `krigo:"above,optional" doc:"And only above this exponent."`
	Sleep float64 `krigo:"sleep,optional" doc:"Seconds for each trade."`
	Pace  float64 `krigo:"pace,optional" doc:"More seconds, for each trade in each state."`
	Log   string  `krigo:"log,optional" doc:"A file that gets a line for each trade: the process, the equity and the number of states."`
	Key   string  `krigo:"key,optional" doc:"It shows in the messages of faults."`
}

type terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Exponent   float64    `krigo:"exponent" default:"2" check:"positive"`
}

func (power) Factors(t terms) []sdk.Factor { return []sdk.Factor{t.Underlying.Spot()} }

func (p power) Price(dst []float64, t terms, states sdk.States) error {
	time.Sleep(time.Duration((p.Sleep + p.Pace*float64(len(dst))) * float64(time.Second)))
	if err := p.log(os.Getpid(), t.Underlying, len(dst)); err != nil {
		return err
	}
	for i, spot := range states.Levels(t.Underlying.Spot()) {
		dst[i] = math.Pow(spot, t.Exponent)
		if spot >= p.Below || t.Exponent <= p.Above {
			continue
		}
		switch p.Fault {
		case "nan":
			dst[i] = math.NaN()
		case "exit":
			fmt.Println("said on stdout")
			fmt.Fprintln(os.Stderr, `{"@message": 5, "@level": "info"}`+"\nout of licences"+p.Key)
			os.Exit(3)
		case "panic":
			_ = dst[len(dst)+i]
		case "crash":
			go panic("beyond recovery")
			time.Sleep(time.Minute)
		case "error":
			return errors.New("no calibration" + p.Key)
		case "invalid":
			return sdk.Invalid("", "the exponent is unheard of")
		case "undeclared":
			states.Levels(sdk.Rate)
		case "flood":
			for {
				fmt.Print(strings.Repeat("and another thing\n", 1000))
			}
		case "hang":
			return hang(states.Context())
		}
	}
	return nil
}

func (p power) log(words ...any) error {
	if p.Log == "" {
		return nil
	}
	file, err := os.OpenFile(p.Log, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, words...)
	return cmp.Or(err, file.Close())
}

// hang starts a child, writes both process ids to a file, and ignores cancellation.
func hang(ctx context.Context) error {
	child := exec.CommandContext(context.WithoutCancel(ctx), "sleep", "60")
	child.Stderr = os.Stderr
	if err := child.Start(); err != nil {
		return err
	}
	return errors.Join(os.WriteFile("pids", fmt.Appendln(nil, os.Getpid(), child.Process.Pid), 0o600), child.Wait())
}

// picky takes only calls, and says that they are worth 1.
type picky struct{}

type optionTerms struct {
	Option string `krigo:"option"`
}

func (picky) Decline(t optionTerms, _ *sdk.Market) string {
	if t.Option != "call" {
		return "it is no call"
	}
	return ""
}

func (picky) Price(dst []float64, _ optionTerms, _ sdk.States) error {
	for i := range dst {
		dst[i] = 1
	}
	return nil
}

// hermit prices as power does, and fails if it is in two calls at once.
type hermit struct{ power }

var cell sync.Mutex

func (h hermit) Price(dst []float64, t terms, states sdk.States) error {
	if !cell.TryLock() {
		return errors.New("it has company")
	}
	defer cell.Unlock()
	return h.power.Price(dst, t, states)
}
