package host

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Cacheable reports whether a data source's answer depends only on its settings and its files.
func (c *Component) Cacheable() bool { return slices.Contains(c.GetAbilities(), wire.Cacheable) }

// Read asks a data source for its outputs, given the sum of each file among its settings, by path.
func (in *Instance) Read(ctx context.Context, files map[string]string) (*wire.ReadResponse, error) {
	request := &wire.ReadRequest{Data: in.wire(), Cacheable: in.Cacheable(), Files: files}
	var response wire.ReadResponse
	if err := in.call(ctx, wire.PluginService_Read_FullMethodName, request, &response); err != nil {
		return nil, err
	}
	return &response, nil
}
