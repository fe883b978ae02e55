package workflow

import (
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// valueOf evaluates an expression as a local, and returns it as JSON, or else its errors.
func valueOf(t *testing.T, expr string) (json, errors string) {
	t.Helper()
	var diags diag.List
	w := evaluateAll(t, "locals { a = jsonencode("+expr+") }", &diags)
	if diags.Err() != nil {
		return "", diags.Error()
	}
	return w.Nodes[0].value.AsString(), ""
}

func TestFunctionsAnswerAsTerraformsDo(t *testing.T) {
	for expr, want := range map[string]string{
		`coalesce("", "b")`:         `"b"`,
		`coalesce(null, "", 1000)`:  `"1000"`,
		`coalesce(null, 0, 1)`:      `0`,
		`coalesce(null, false)`:     `false`,
		`coalesce(" ", "b")`:        `" "`,
		`coalesce(1, "b")`:          `"1"`,
		`coalesce(["", "b"]...)`:    `"b"`,
		`coalesce(null, [], ["a"])`: `[]`,

		`lookup({ a = 1 }, "a")`:                 `1`,
		`lookup({ a = 1 }, "a", null)`:           `1`,
		`lookup({ a = 1 }, "b", null)`:           `null`,
		`lookup({ a = 1 }, "b", "none")`:         `"none"`,
		`lookup({ a = null }, "a", 2)`:           `null`,
		`lookup({ "10" = 1 }, 10, 2)`:            `1`,
		`lookup(tomap({ a = 1 }), "b", "2")`:     `2`,
		`lookup(tomap({ a = "x" }), "b", null)`:  `null`,
		`lookup(tomap({ a = "x" }), "a", "y")`:   `"x"`,
		`contains(["a", "b"], null)`:             `false`,
		`contains(["a", null], null)`:            `true`,
		`contains(tolist([1, null]), null)`:      `true`,
		`contains(toset(["a"]), tostring(null))`: `false`,
		`contains([1, 2], "1")`:                  `false`,
		`contains([1, 2], 2)`:                    `true`,

		`alltrue([])`:                `true`,
		`alltrue(["true", true])`:    `true`,
		`alltrue([true, null])`:      `false`,
		`anytrue([])`:                `false`,
		`anytrue([null, true])`:      `true`,
		`anytrue([null, false])`:     `false`,
		`sum([10, 13, 6, 4.5])`:      `33.5`,
		`sum(toset(["1", "2"]))`:     `3`,
		`sum(concat([0], []))`:       `0`,
		`try(sum([]), "none")`:       `"none"`,
		`length("👾🕹️")`:              `2`,
		`length({ a = 1, b = [] })`:  `2`,
		`length([null])`:             `1`,
		`element(["a", "b"], 3)`:     `"b"`,
		`element(["a", "b"], -1)`:    `"b"`,
		`log(16, 2)`:                 `4`,
		`pow(3, 2)`:                  `9`,
		`can(log(-1, 10))`:           `false`,
		`tonumber(null)`:             `null`,
		`tonumber("1e3")`:            `1000`,
		`format("%v", null)`:         `"null"`,
		`formatlist("%v", null)`:     `["null"]`,
		`merge({ a = 1 }, null)`:     `{"a":1}`,
		`compact(["a", "", null])`:   `["a"]`,
		`flatten([[1], null, [[]]])`: `[1,null]`,

		`timeadd("2026-01-31T00:00:00Z", "24h")`:      `"2026-02-01T00:00:00Z"`,
		`replace("1 + 2 + 3", "+", "-")`:              `"1 - 2 - 3"`,
		`replace("hello world", "/w.*d/", "you")`:     `"hello you"`,
		`replace("AB 12", "/(\\w+) (\\d+)/", "$2$1")`: `"12AB"`,
		`replace("EUR/USD", "/", "")`:                 `"EURUSD"`,

		// Here Terraform would read a regular expression.
		`replace("a/old/b", "/old/", "/new/")`: `"a/new/b"`,
		`replace("a/b", "//", "/")`:            `"a/b"`,
	} {
		got, errors := valueOf(t, expr)
		if got != want {
			t.Errorf("%s is %s, want %s. %s", expr, got, want, errors)
		}
	}
}

func TestFunctionsRefuseWhatTerraformsDo(t *testing.T) {
	for expr, want := range map[string]string{
		`coalesce(null, "")`:                 "null or an empty string",
		`coalesce({}, "a")`:                  "the same type",
		`lookup({ a = 1 }, "b")`:             `no key "b"`,
		`lookup(["a"], 0, "b")`:              "must be a map",
		`lookup({}, "a", 1, 2)`:              "at most one default",
		`lookup(tomap({ a = 1 }), "a", "x")`: "the type of the map's elements",
		`sum([])`:                            "the list is empty",
		`sum([1, null])`:                     "none may be null",
		`sum({ a = 1 })`:                     "a list or a set",
		`sum([1 / 0, -1 / 0])`:               "no answer",
		`length(null)`:                       "must not be null",
		`element([], 0)`:                     "empty list",
		`log(-1, 10)`:                        "no answer",
		`pow(-1, 0.5)`:                       "no answer",
		`try(pow(-1, 0.5))`:                  "no answer",
		`1 / 0 % 0.5`:                        "no answer",
		`tonumber("1,000")`:                  "cannot convert",
		`timeadd("2026-01-31", "24h")`:       "RFC3339",
		`replace("a", "/(/", "")`:            "missing closing )",
	} {
		_, errors := valueOf(t, expr)
		if !strings.Contains(errors, want) || strings.Contains(errors, "goroutine") {
			t.Errorf("%s: got %.300q, want %q", expr, errors, want)
		}
	}
}

func TestNoFunctionGivesAnUnknownForKnownArguments(t *testing.T) {
	arguments := []string{"null", "tostring(null)", "-1", `""`, `"%v"`, "[]", `["a", null]`, "{ a = null }"}
	var lists []string
	for _, a := range arguments {
		lists = append(lists, a)
		for _, b := range arguments {
			lists = append(lists, a+", "+b, a+", "+b+", null")
		}
	}
	context := &hcl.EvalContext{Functions: functions(), Variables: map[string]cty.Value{}}
	for name := range context.Functions {
		for _, list := range lists {
			call := name + "(" + list + ")"
			expr, problems := hclsyntax.ParseExpression([]byte(call), "", hcl.InitialPos)
			if problems.HasErrors() {
				t.Fatal(problems)
			}
			value, problems := expr.Value(context)
			if !problems.HasErrors() && !value.IsWhollyKnown() {
				t.Errorf("%s is unknown", call)
			}
		}
	}
}
