package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/cpu"
)

// harness is a scratch folder, and the ways to run each side in it.
type harness struct {
	ctx    context.Context
	dir    string
	python string
	rounds int
}

// write returns the path of a new file. Anything but text or bytes is written as JSON.
func (w *harness) write(name string, content any) string {
	data, ok := content.([]byte)
	var err error
	if text, isText := content.(string); isText {
		data = []byte(text)
	} else if !ok {
		data, err = json.Marshal(content)
	}
	path := filepath.Join(w.dir, name)
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		panic(err)
	}
	return path
}

func (w *harness) output(args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(w.ctx, args[0], args[1:]...)
	if command.Stderr = &stderr; cpu.X86.HasAVX512F { // an OpenBLAS that is older than the processor would not use it
		command.Env = append(os.Environ(), "OPENBLAS_CORETYPE=SkylakeX")
	}
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, stderr.Bytes())
	}
	return output, nil
}

// compile builds a peer that is written in C.
func (w *harness) compile(name string) (program string, err error) {
	program = filepath.Join(w.dir, name)
	_, err = w.output("gcc", "-O3", "-march=native", "-ffast-math", "-fopenmp", "-o", program, "bench/peers/"+name+".c", "-lm")
	return program, err
}

// peer runs a program that times only its own calculation, and prints that as JSON.
func (w *harness) peer(args ...string) func() (timing, error) {
	return func() (t timing, err error) {
		output, err := w.output(args...)
		if err == nil {
			err = json.Unmarshal(output, &t)
		}
		return t, err
	}
}

// measures are the outputs that benchmarks read.
type measures struct {
	Tail struct {
		Tables struct{ Risk [1]struct{ ES float64 } }
	}
	Past struct {
		Tables struct{ Forecasts []struct{ VaR float64 } }
	}
	Hedge struct {
		Values struct {
			Target float64 `json:"target_value"`
		}
	}
}

func tailES(m measures) float64      { return m.Tail.Tables.Risk[0].ES }
func targetValue(m measures) float64 { return m.Hedge.Values.Target }

// krigo times a whole run, from start to exit.
func (w *harness) krigo(workflow string, answer func(measures) float64, prefix ...string) func() (timing, error) {
	return w.timed(answer, append(prefix, "bin/krigo", "run", "--no-cache", "--json", workflow)...)
}

func (w *harness) timed(answer func(measures) float64, args ...string) func() (timing, error) {
	return func() (timing, error) {
		start := time.Now()
		output, err := w.output(args...)
		seconds := time.Since(start).Seconds()
		if err != nil {
			return timing{}, err
		}
		var result struct{ Measures measures }
		err = json.Unmarshal(output, &result)
		return timing{Seconds: seconds, Answer: answer(result.Measures)}, err
	}
}

// meanLoss ends a workflow with a measure whose ES is the mean loss over all scenarios.
const meanLoss = `
scenarios "file" "given" { file = "scenarios.csv" }
valuation "full" {
  portfolio = portfolio.book
  pricers   = [pricer.chosen]
}
measure "var" "tail" {
  valuation  = valuation.full
  scenarios  = scenarios.given
  confidence = 1e-12
}
`

// table writes columns of numbers as CSV.
func table(names []string, columns [][]float64) string {
	var text strings.Builder
	text.WriteString(strings.Join(names, ","))
	for row := range columns[0] {
		for i, column := range columns {
			fmt.Fprint(&text, map[bool]string{true: "\n", false: ","}[i == 0], column[row])
		}
	}
	return text.String() + "\n"
}
