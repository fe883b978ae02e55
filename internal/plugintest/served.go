package plugintest

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"reflect"
	"runtime"
	"slices"

	"github.com/krigo-risk/krigo/sdk"
)

// LeftOut returns the arguments of sdk.Serve in a plugin's source file, such as "heston.New()", that are
// calls of none of the given constructors. A test of every bundled component uses it to stay complete.
func LeftOut(t T, source string, constructors []func() sdk.Component) []string {
	t.Helper()
	file := must(parser.ParseFile(token.NewFileSet(), source, nil, 0))(t)
	var served []string
	for node := range ast.Preorder(file) {
		call, isCall := node.(*ast.CallExpr)
		if isCall && types.ExprString(call.Fun) == "sdk.Serve" {
			for _, argument := range call.Args {
				served = append(served, types.ExprString(argument))
			}
		}
	}
	if len(served) == 0 {
		t.Fatal(source, "serves no component")
	}
	for _, constructor := range constructors {
		call := path.Base(runtime.FuncForPC(reflect.ValueOf(constructor).Pointer()).Name()) + "()"
		served = slices.DeleteFunc(served, func(argument string) bool { return argument == call })
	}
	return served
}
