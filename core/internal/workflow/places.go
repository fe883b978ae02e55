package workflow

import "github.com/krigo-risk/krigo/core/internal/diag"

// Places returns where the instance and each of its settings stand, without evaluating them.
func (in Instance) Places() diag.Block {
	at := diag.Block{Place: in.At, Settings: map[string]diag.Place{}}
	for name, attribute := range in.body.Attributes {
		at.Settings[name] = in.workflow.place(attribute.Expr.Range())
	}
	return at
}
