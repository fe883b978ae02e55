// Package conform holds a plugin to what the host relies on, through the protocol alone. It makes up
// settings, trades and data from the plugin's own schemas.
package conform

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Outcome is that of one test.
type Outcome struct {
	Subject, Test string
	Err           error
	Skipped       string // why, if it was
}

func (o Outcome) String() string {
	switch {
	case o.Err != nil:
		return fmt.Sprintf("FAIL  %s: %s: %s", o.Subject, o.Test, status.Convert(o.Err).Message())
	case o.Skipped != "":
		return fmt.Sprintf("skip  %s: %s: %s", o.Subject, o.Test, o.Skipped)
	}
	return fmt.Sprintf("ok    %s: %s", o.Subject, o.Test)
}

// test is one promise. The tests of a subject run in order, and stop if the first fails or is skipped.
type test struct {
	name string
	run  func(context.Context) error
}

// skip is the error of a test that cannot be made.
type skip string

func (s skip) Error() string { return string(s) }

const patience = time.Minute

// Test yields the outcome of every test of every component.
func Test(ctx context.Context, client wire.PluginServiceClient) iter.Seq[Outcome] {
	return func(yield func(Outcome) bool) {
		description, err := client.Describe(ctx, &wire.DescribeRequest{})
		if err == nil && len(description.GetComponents()) == 0 {
			err = errors.New("it serves nothing")
		}
		if err != nil {
			yield(Outcome{Subject: "plugin", Test: "schema", Err: err})
		}
		for _, c := range description.GetComponents() {
			s := subject{client, c, &wire.Instance{Name: c.GetName(), SettingsJson: example(c.GetSettings())}}
			name := c.GetKind() + " " + c.GetName()
			sound, more := runAll(ctx, name, []test{{"schema", s.schema}}, yield)
			for part, tests := range s.suites() {
				if sound && more {
					_, more = runAll(ctx, name+part, tests, yield)
				}
			}
			if !more {
				return
			}
		}
	}
}

func runAll(ctx context.Context, subject string, tests []test, yield func(Outcome) bool) (sound, more bool) {
	for i, t := range tests {
		limited, cancel := context.WithTimeout(ctx, patience)
		o := Outcome{Subject: subject, Test: t.name, Err: t.run(limited)}
		cancel()
		if errors.Is(o.Err, errUndeclared) {
			continue
		}
		if why, skipped := errors.AsType[skip](o.Err); skipped {
			o.Err, o.Skipped = nil, string(why)
		}
		more = yield(o) && ctx.Err() == nil
		passed := o.Err == nil && o.Skipped == ""
		if !more || i == 0 && !passed {
			return false, more
		}
	}
	return true, true
}

// subject is a component with made-up settings.
type subject struct {
	client    wire.PluginServiceClient
	component *wire.Component
	instance  *wire.Instance
}

func (s subject) suites() iter.Seq2[string, []test] {
	return func(yield func(string, []test) bool) {
		switch s.component.GetKind() {
		case wire.Scenarios:
			yield("", (&generator{subject: s}).tests())
		case wire.Data:
			yield("", (&dataSource{subject: s}).tests())
		case wire.Surrogate:
			yield("", (&surrogate{subject: s}).tests())
		case wire.Measure:
			yield("", (&measure{subject: s}).tests())
		}
		for _, product := range s.component.GetProducts() {
			if !yield(", "+product.GetName(), (&pricer{subject: s, product: product}).tests()) {
				return
			}
		}
	}
}

const exampleHint = "Give the field an example"

func (s subject) schema(ctx context.Context) error {
	err := schema.VerifyComponent(s.component)
	if s.component.GetVersion() == "" {
		err = errors.Join(err, errors.New("it has no version"))
	}
	if err != nil {
		return err
	}
	response, err := s.client.Validate(ctx, &wire.ValidateRequest{Kind: s.component.GetKind(), Instance: s.instance})
	if problems := response.GetProblems(); len(problems) > 0 {
		return skip(fmt.Sprintf("it is sound, but refuses the settings %s: %s. %s to test more.",
			s.instance.GetSettingsJson(), problems[0].GetMessage(), exampleHint))
	}
	return err
}

// columns checks that an answer has so many columns of so many finite numbers.
func columns(data [][]byte, want, rows int) ([][]float64, error) {
	if len(data) != want {
		return nil, fmt.Errorf("it returned %d columns where %d are expected", len(data), want)
	}
	all, err := wire.UnpackAll(data, rows)
	for _, column := range all {
		if bad := stats.FirstNonFinite(column); bad >= 0 {
			return nil, fmt.Errorf("it returned %v in row %d", column[bad], bad)
		}
	}
	return all, err
}

// agree compares two answers, to a share of their size.
func agree(got, want []float64, share float64, how string) error {
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= share*stats.RMS(want)) {
			return fmt.Errorf("row %d was %.17g, and %s it is %.17g", i, want[i], how, got[i])
		}
	}
	return nil
}

// survivesCancelling gives up on a long call, and then expects a short one to be answered soon and rightly.
func survivesCancelling(ctx context.Context, long, short func(context.Context) error) error {
	brief, cancel := context.WithTimeout(ctx, 30*time.Millisecond)
	defer cancel()
	if err := long(brief); err != nil && brief.Err() == nil && status.Code(err) != codes.DeadlineExceeded {
		return err
	}
	if err := short(ctx); err != nil {
		return fmt.Errorf("after a call was cancelled, %w", err)
	}
	return nil
}
