package engine

import (
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/pricing"
)

// fallback implements pricing.Fallback. The result then depends on that pricer's plugin, so it
// counts as used.
func (e *Engine) fallback(product string) *host.Instance {
	pricer := pricing.FindFallback(&e.host, product)
	if pricer != nil {
		e.used[pricer.Plugin] = true
	}
	return pricer
}
