package workflow

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// functions returns those of Terraform's functions that compute, with sqrt and exp besides.
// Terraform takes most of its own from cty. Where it does not, or where cty's would give an unknown
// value for known arguments, the function is written here.
func functions() map[string]function.Function {
	return map[string]function.Function{
		"abs":    stdlib.AbsoluteFunc,
		"ceil":   stdlib.CeilFunc,
		"exp":    numeric(math.Exp),
		"floor":  stdlib.FloorFunc,
		"log":    stdlib.LogFunc,
		"max":    stdlib.MaxFunc,
		"min":    stdlib.MinFunc,
		"pow":    stdlib.PowFunc,
		"signum": stdlib.SignumFunc,
		"sqrt":   numeric(math.Sqrt),
		"sum":    sum,

		"format":     takingNull(stdlib.FormatFunc),
		"formatdate": stdlib.FormatDateFunc,
		"formatlist": takingNull(stdlib.FormatListFunc),
		"join":       stdlib.JoinFunc,
		"jsondecode": stdlib.JSONDecodeFunc,
		"jsonencode": stdlib.JSONEncodeFunc,
		"lower":      stdlib.LowerFunc,
		"regex":      stdlib.RegexFunc,
		"regexall":   stdlib.RegexAllFunc,
		"replace":    replace,
		"split":      stdlib.SplitFunc,
		"substr":     stdlib.SubstrFunc,
		"timeadd":    stdlib.TimeAddFunc,
		"trimprefix": stdlib.TrimPrefixFunc,
		"trimspace":  stdlib.TrimSpaceFunc,
		"trimsuffix": stdlib.TrimSuffixFunc,
		"upper":      stdlib.UpperFunc,

		"alltrue":         allTrue,
		"anytrue":         anyTrue,
		"coalesce":        coalesce,
		"compact":         stdlib.CompactFunc,
		"concat":          stdlib.ConcatFunc,
		"contains":        takingNull(stdlib.ContainsFunc),
		"distinct":        stdlib.DistinctFunc,
		"element":         stdlib.ElementFunc,
		"flatten":         stdlib.FlattenFunc,
		"keys":            stdlib.KeysFunc,
		"length":          length,
		"lookup":          lookup,
		"merge":           stdlib.MergeFunc,
		"range":           stdlib.RangeFunc,
		"reverse":         stdlib.ReverseListFunc,
		"setintersection": stdlib.SetIntersectionFunc,
		"setproduct":      setProduct,
		"setsubtract":     stdlib.SetSubtractFunc,
		"setunion":        stdlib.SetUnionFunc,
		"slice":           stdlib.SliceFunc,
		"sort":            stdlib.SortFunc,
		"values":          stdlib.ValuesFunc,
		"zipmap":          stdlib.ZipmapFunc,

		"can":      tryfunc.CanFunc,
		"try":      tryfunc.TryFunc,
		"tobool":   stdlib.MakeToFunc(cty.Bool),
		"tolist":   stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)),
		"tomap":    stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)),
		"tonumber": stdlib.MakeToFunc(cty.Number),
		"toset":    stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)),
		"tostring": stdlib.MakeToFunc(cty.String),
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

// takingNull returns f, made to answer for a bare null. Such a null has no type, and cty takes
// any argument without a type for one that is not yet known. So it is passed on as a null string.
func takingNull(f function.Function) function.Function {
	params := f.Params()
	for i := range params {
		params[i].AllowDynamicType = params[i].AllowDynamicType || params[i].AllowNull
	}
	rest := f.VarParam()
	if rest != nil {
		rest.AllowDynamicType = rest.AllowDynamicType || rest.AllowNull
	}
	typed := func(args []cty.Value) []cty.Value {
		args = slices.Clone(args)
		for i, arg := range args {
			if arg.IsNull() && arg.Type() == cty.DynamicPseudoType {
				args[i] = cty.NullVal(cty.String)
			}
		}
		return args
	}
	return function.New(&function.Spec{
		Params:   params,
		VarParam: rest,
		Type:     func(args []cty.Value) (cty.Type, error) { return f.ReturnTypeForValues(typed(args)) },
		Impl:     func(args []cty.Value, _ cty.Type) (cty.Value, error) { return f.Call(typed(args)) },
	})
}

// sum refuses an empty list: a filter that matches nothing must not pass for a total of 0.
var sum = Unary(cty.DynamicPseudoType, cty.Number, func(list cty.Value) (cty.Value, error) {
	if !isList(list) {
		return cty.NilVal, errors.New("it needs a list or a set of numbers")
	}
	if list.LengthInt() == 0 {
		return cty.NilVal, errors.New("the list is empty. If that should count as 0, write sum(concat([0], LIST))")
	}
	total := cty.Zero
	for _, element := range list.Elements() {
		number, err := convert.Convert(element, cty.Number)
		if err != nil || number.IsNull() {
			return cty.NilVal, errors.New("every element must be a number, and none may be null")
		}
		total = total.Add(number)
	}
	return total, nil
})

// For allTrue and anyTrue, a null is not true.
var (
	allTrue = fold(cty.True, cty.Value.And)
	anyTrue = fold(cty.False, cty.Value.Or)
)

func fold(start cty.Value, combine func(a, b cty.Value) cty.Value) function.Function {
	return Unary(cty.List(cty.Bool), cty.Bool, func(list cty.Value) (cty.Value, error) {
		result := start
		for _, element := range list.Elements() {
			if element.IsNull() {
				element = cty.False
			}
			result = combine(result, element)
		}
		return result, nil
	})
}

// coalesce, unlike cty's own, skips an empty string as well as a null.
var coalesce = function.New(&function.Spec{
	VarParam: stdlib.CoalesceFunc.VarParam(),
	Type:     stdlib.CoalesceFunc.ReturnTypeForValues,
	Impl: func(args []cty.Value, common cty.Type) (cty.Value, error) {
		for _, arg := range args {
			if !arg.IsKnown() {
				return cty.UnknownVal(common), nil
			}
			if !arg.IsNull() && !arg.RawEquals(cty.StringVal("")) {
				return convert.Convert(arg, common)
			}
		}
		return cty.NilVal, errors.New("every argument is null or an empty string")
	},
})

// lookup, unlike cty's own, may be given a default of null, or none.
var lookup = function.New(&function.Spec{
	Params: []function.Parameter{{Name: "map", Type: cty.DynamicPseudoType}, {Name: "key", Type: cty.String}},
	VarParam: &function.Parameter{
		Name: "default", Type: cty.DynamicPseudoType, AllowNull: true, AllowUnknown: true, AllowDynamicType: true,
	},
	Type: function.StaticReturnType(cty.DynamicPseudoType),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		collection, key, defaults := args[0], args[1], args[2:]
		if len(defaults) > 1 {
			return cty.NilVal, errors.New("it takes a map, a key and at most one default")
		}
		if !isObject(collection) {
			return cty.NilVal, function.NewArgErrorf(0, "it must be a map")
		}
		if len(defaults) == 1 && collection.Type().IsMapType() {
			converted, err := convert.Convert(defaults[0], collection.Type().ElementType())
			if err != nil {
				return cty.NilVal, function.NewArgErrorf(2, "it must have the type of the map's elements")
			}
			defaults = []cty.Value{converted}
		}
		found, missing := hcl.Index(collection, key, nil)
		switch {
		case !missing.HasErrors():
			return found, nil
		case len(defaults) == 1:
			return defaults[0], nil
		}
		return cty.NilVal, fmt.Errorf("the map has no key %q, and there is no default", key.AsString())
	},
})

// replace reads a pattern between slashes as a regular expression. There are two exceptions to that
// rule of Terraform's, so that paths can be edited: "//", and a pattern that the text holds as it is
// written, as "a/old/b" holds "/old/".
var replace = function.New(&function.Spec{
	Params: stdlib.ReplaceFunc.Params(),
	Type:   function.StaticReturnType(cty.String),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		text := args[0].AsString()
		pattern := args[1].AsString()
		inSlashes := len(pattern) > 2 && strings.HasPrefix(pattern, "/") && strings.HasSuffix(pattern, "/")
		if !inSlashes || strings.Contains(text, pattern) {
			return stdlib.Replace(args[0], args[1], args[2])
		}
		expression := cty.StringVal(pattern[1 : len(pattern)-1])
		return stdlib.RegexReplace(args[0], expression, args[2])
	},
})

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
	if t := asTable(v); t != nil {
		return cty.NumberIntVal(int64(len(t.grid.Rows))), nil
	}
	switch {
	case v.Type() == cty.String:
		return stdlib.Strlen(v)
	case v.Type().IsObjectType():
		return cty.NumberIntVal(int64(v.LengthInt())), nil
	}
	return stdlib.Length(v)
})
