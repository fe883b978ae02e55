package engine

import (
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/valuation"
)

// fallback implements valuation.Fallback. The result then depends on that pricer's plugin, so it
// counts as used.
func (e *Engine) fallback(product string) *host.Instance {
	pricer := valuation.FindFallback(&e.host, product)
	if pricer != nil {
		e.used[pricer.Plugin] = true
	}
	return pricer
}
