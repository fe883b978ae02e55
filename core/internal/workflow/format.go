package workflow

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/source"
)

// Format returns the new content of each file, among some files and folders, whose layout would change.
func Format(paths []string, diags *diag.List) map[string][]byte {
	w := &Workflow{sources: map[string]string{}, files: source.Files{}, diags: diags}
	contents := map[string][]byte{}
	for _, path := range paths {
		for _, file := range w.paths(path, func(string) bool { return true }) {
			if w.parse(file) == nil { // hclwrite passes over errors
				continue
			}
			data, err := os.ReadFile(file)
			if err != nil || !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
				diags.Errorf(diag.Place{File: file}, "only a file in UTF-8 can be formatted")
				continue
			}
			text := bytes.TrimPrefix(data, []byte("\ufeff"))
			if formatted := hclwrite.Format(text); !bytes.Equal(formatted, text) {
				if target, err := filepath.EvalSymlinks(file); err == nil {
					file = target
				}
				contents[file] = append(data[:len(data)-len(text):len(data)-len(text)], formatted...)
			}
		}
	}
	return contents
}

// isWorkflowFile leaves out the files that are for --var-file.
func isWorkflowFile(name string) bool { return !strings.HasSuffix(name, ".vars.hcl") }
