// Package scaffold writes workflows and plugins to start from.
package scaffold

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// In a template, NAME stands for the plugin's name.
//
//go:embed templates
var templates embed.FS

// Kinds are those of a component.
var Kinds = wire.Kinds

// files are contents by path, from a project's folder.
type files map[string][]byte

func template(path string, values *strings.Replacer) []byte {
	data, _ := templates.ReadFile("templates/" + path) // tests write every one
	return []byte(values.Replace(string(data)))
}

// Workflow writes a starter workflow to a folder that has none.
func Workflow(dir string) error {
	entries, _ := os.ReadDir(dir) // it need not exist
	if i := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return strings.HasSuffix(e.Name(), ".hcl") }); i >= 0 {
		return fmt.Errorf("there is already a workflow in %s. Choose another folder",
			filepath.Join(dir, entries[i].Name()))
	}
	unchanged := strings.NewReplacer()
	starter := files{"main.hcl": template("starter.hcl", unchanged), "trades.csv": template("trades.csv", unchanged)}
	return starter.write(dir)
}

var validName = regexp.MustCompile(`^[a-z][a-z0-9]*([-_][a-z0-9]+)*$`)

// Plugin writes a project with one component, its test, a workflow and a copy of the SDK. It returns what to do next.
func Plugin(ctx context.Context, dir, kind, name string, python bool) (next string, err error) {
	if !slices.Contains(Kinds, kind) {
		return "", errors.New(fmt.Sprintf("there is no kind of component named %q.", kind) + suggest.Hint(kind, Kinds))
	}
	if !validName.MatchString(name) {
		return "", fmt.Errorf("%q cannot be a name. Write lower-case words, joined by _ or -", name)
	}
	values, program := strings.NewReplacer("NAME", name), wire.Prefix+name
	project := files{"main.hcl": template(kind+".hcl", values)}
	steps := []string{"cd " + dir}
	note := ""
	if kind == wire.Data {
		project["positions.json"] = template("positions.json", values)
	}
	if python {
		interpreter, found := findPython(ctx)
		if !found {
			note = "\nIt needs Python 3.10 with grpcio, numpy and protobuf, which no python3 on your PATH has. " +
				"Install them first.\n"
		}
		project[program] = append([]byte("#!"+interpreter+"\n"), template(kind+".py", values)...)
		project["test_plugin.py"] = template(kind+"_test.py", values)
		project.addPythonSDK()
		steps = append(steps, strings.TrimPrefix(interpreter, "/usr/bin/env ")+" -m unittest")
	} else {
		project["main.go"], project["main_test.go"] = template(kind+".go.txt", values), template(kind+"_test.go.txt", values)
		project.addGoSDK(program)
		steps = append(steps, "go test", "go build")
	}
	steps = append(steps, "krigo plugin test ./"+program, "krigo run --plugin-dir .")
	message := fmt.Sprintf("Wrote the %s %s, with a test, a workflow and a copy of the SDK. Next:\n\n    %s\n%s",
		kind, name, strings.Join(steps, "\n    "), note)
	return message, project.write(dir)
}

// write writes nothing if any of the files is there already.
func (f files) write(dir string) error {
	paths := slices.Sorted(maps.Keys(f))
	for _, path := range paths {
		if _, err := os.Lstat(filepath.Join(dir, path)); err == nil {
			return fmt.Errorf("%s is there already, so nothing was written", filepath.Join(dir, path))
		}
	}
	for _, path := range paths {
		mode := fs.FileMode(0o666)
		target := filepath.Join(dir, path)
		if bytes.HasPrefix(f[path], []byte("#!")) {
			mode = 0o777
		}
		if err := cmp.Or(os.MkdirAll(filepath.Dir(target), 0o777), os.WriteFile(target, f[path], mode)); err != nil {
			return err
		}
	}
	return nil
}
