package conform

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// dataSource is read with made-up settings.
type dataSource struct {
	subject
	first *schema.Data
}

func (d *dataSource) tests() []test {
	return []test{
		{"declared output", d.declaredOutput},
		{"second reading", d.readAgain},
		{"cancellation", func(ctx context.Context) error {
			abandoned := func(ctx context.Context) error {
				_, err := d.read(ctx)
				return err
			}
			return survivesCancelling(ctx, abandoned, d.readAgain)
		}},
	}
}

func (d *dataSource) declaredOutput(ctx context.Context) (err error) {
	if name := lackingFile(d.component.GetSettings()); name != "" {
		return skip(fmt.Sprintf("%s needs a file. %s, the path of one from the working folder.", name, exampleHint))
	}
	d.first, err = d.read(ctx)
	return err
}

// readAgain holds only a cacheable source to the same answer. Another may read a service that has moved on.
func (d *dataSource) readAgain(ctx context.Context) error {
	again, err := d.read(ctx)
	if err != nil || !slices.Contains(d.component.GetAbilities(), wire.Cacheable) {
		return err
	}
	if !reflect.DeepEqual(again.Values, d.first.Values) || !reflect.DeepEqual(again.Tables, d.first.Tables) {
		return errors.New("it says that it is cacheable, but its outputs differ the second time")
	}
	return nil
}

func (d *dataSource) read(ctx context.Context) (*schema.Data, error) {
	response, err := d.client.Read(ctx, &wire.ReadRequest{Data: d.instance})
	if err != nil {
		return nil, err
	}
	if problems := response.GetProblems(); len(problems) > 0 {
		why := problems[0].GetMessage()
		return nil, skip(fmt.Sprintf("it refuses the made-up settings: %s. %s to test more.", why, exampleHint))
	}
	data, err := schema.ParseData(d.component.GetOutputs(), response.GetOutputsJson())
	if err != nil {
		return nil, fmt.Errorf("its outputs are not those it declared: %w", err)
	}
	return data, schema.VerifyCharts(data.Fields, response.GetCharts())
}

// lackingFile returns the name of a setting that needs a file, and whose example is none.
func lackingFile(fields []*schema.Field) string {
	for _, f := range fields {
		if f.GetOptional() && len(f.GetExampleJson()) == 0 {
			continue
		}
		if f.GetType() == schema.Path && exampleFile(f).SHA256 == "" {
			return f.GetName()
		}
		if name := lackingFile(f.GetFields()); name != "" {
			return name
		}
	}
	return ""
}

// exampleFile returns the file that a field's example names. It has no sum if it cannot be read.
func exampleFile(f *schema.Field) schema.File {
	var path string
	_ = json.Unmarshal(f.GetExampleJson(), &path) // without one, it is the working folder, which is no file
	path, _ = filepath.Abs(path)
	content, err := os.ReadFile(path)
	if err != nil {
		return schema.File{Path: path}
	}
	return schema.File{Path: path, SHA256: fmt.Sprintf("%x", sha256.Sum256(content))}
}
