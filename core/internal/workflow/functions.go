package workflow

import (
	"errors"
	"fmt"
	"math"

	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// functions returns those of Terraform's functions that compute, with sqrt and exp besides.
func functions() map[string]function.Function {
	return map[string]function.Function{
		"abs": stdlib.AbsoluteFunc, "ceil": stdlib.CeilFunc, "floor": stdlib.FloorFunc, "log": stdlib.LogFunc,
		"max": stdlib.MaxFunc, "min": stdlib.MinFunc, "pow": stdlib.PowFunc, "signum": stdlib.SignumFunc,
		"exp": numeric(math.Exp), "sqrt": numeric(math.Sqrt),

		"format": stdlib.FormatFunc, "formatlist": stdlib.FormatListFunc, "join": stdlib.JoinFunc, "split": stdlib.SplitFunc,
		"lower": stdlib.LowerFunc, "upper": stdlib.UpperFunc, "replace": stdlib.ReplaceFunc, "substr": stdlib.SubstrFunc,
		"regex": stdlib.RegexFunc, "regexall": stdlib.RegexAllFunc, "trimspace": stdlib.TrimSpaceFunc,
		"trimprefix": stdlib.TrimPrefixFunc, "trimsuffix": stdlib.TrimSuffixFunc,
		"formatdate": stdlib.FormatDateFunc, "timeadd": stdlib.TimeAddFunc,
		"jsondecode": stdlib.JSONDecodeFunc, "jsonencode": stdlib.JSONEncodeFunc,

		"coalesce": stdlib.CoalesceFunc, "compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc, "contains": stdlib.ContainsFunc,
		"distinct": stdlib.DistinctFunc, "element": stdlib.ElementFunc, "flatten": stdlib.FlattenFunc, "keys": stdlib.KeysFunc,
		"lookup": stdlib.LookupFunc, "merge": stdlib.MergeFunc, "range": stdlib.RangeFunc, "reverse": stdlib.ReverseListFunc,
		"slice": stdlib.SliceFunc, "sort": stdlib.SortFunc, "values": stdlib.ValuesFunc, "zipmap": stdlib.ZipmapFunc,
		"setintersection": stdlib.SetIntersectionFunc, "setproduct": setProduct,
		"setsubtract": stdlib.SetSubtractFunc, "setunion": stdlib.SetUnionFunc,
		"length": length, "sum": fold(cty.Zero, cty.Value.Add),
		"alltrue": fold(cty.True, cty.Value.And), "anytrue": fold(cty.False, cty.Value.Or),

		"can": tryfunc.CanFunc, "try": tryfunc.TryFunc,
		"tobool": stdlib.MakeToFunc(cty.Bool), "tonumber": stdlib.MakeToFunc(cty.Number), "tostring": stdlib.MakeToFunc(cty.String),
		"tolist": stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)), "tomap": stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)),
		"toset": stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)),
	}
}

// Unary returns a function of one argument.
func Unary(from, to cty.Type, f func(cty.Value) (cty.Value, error)) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "value", Type: from}},
		Type:   function.StaticReturnType(to),
		Impl:   func(args []cty.Value, _ cty.Type) (cty.Value, error) { return f(args[0]) },
	})
}

func numeric(f func(float64) float64) function.Function {
	return Unary(cty.Number, cty.Number, func(v cty.Value) (cty.Value, error) {
		x, _ := asNumber(v)
		if math.IsNaN(f(x)) {
			return cty.NilVal, errors.New("it has no answer for this argument")
		}
		return cty.NumberFloatVal(f(x)), nil
	})
}

func fold(start cty.Value, combine func(a, b cty.Value) cty.Value) function.Function {
	return Unary(cty.List(start.Type()), start.Type(), func(list cty.Value) (cty.Value, error) {
		total := start
		for _, element := range list.Elements() {
			total = combine(total, element)
		}
		return total, nil
	})
}

// setProduct is cty's, which would fill the memory with the product of a few long lists.
var setProduct = function.New(&function.Spec{
	VarParam: stdlib.SetProductFunc.VarParam(),
	Type:     stdlib.SetProductFunc.ReturnTypeForValues,
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		size := 1.0
		for _, arg := range args {
			if arg.IsKnown() {
				size *= float64(arg.LengthInt())
			}
		}
		if size > maxProduct {
			return cty.NilVal, fmt.Errorf("it would have %.0f elements, and the limit is %d", size, maxProduct)
		}
		return stdlib.SetProductFunc.Call(args)
	},
})

const maxProduct = 1_000_000

// length, unlike cty's own, takes strings and objects too.
var length = Unary(cty.DynamicPseudoType, cty.Number, func(v cty.Value) (cty.Value, error) {
	switch {
	case v.Type() == cty.String:
		return stdlib.Strlen(v)
	case v.Type().IsObjectType():
		return cty.NumberIntVal(int64(v.LengthInt())), nil
	}
	return stdlib.Length(v)
})
