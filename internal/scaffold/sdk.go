package scaffold

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/krigo-risk/krigo"
)

// copySDK adds those of the SDKs' files for which place returns a path.
func (f files) copySDK(place func(path string) string) {
	_ = fs.WalkDir(krigo.SDK, ".", func(path string, entry fs.DirEntry, _ error) error { // what is embedded can be read
		if target := place(path); target != "" && !entry.IsDir() {
			f[target], _ = krigo.SDK.ReadFile(path)
		}
		return nil
	})
}

func (f files) addPythonSDK() {
	f.copySDK(func(path string) string {
		if inside, ok := strings.CutPrefix(path, "sdk/python/"); ok {
			return inside
		}
		return ""
	})
}

// sdkRequirement matches the lines of go.mod for the modules that the SDK needs.
const sdkRequirement = `(?m)^\t(github.com/(agext/.*|fatih/color|golang/protobuf|` +
	`hashicorp/(go-hclog|go-plugin|yamux)|mattn/go-(colorable|isatty)|oklog/run)` +
	`|golang.org/x/(net|sys|text)|gonum.org/v1/gonum|google.golang.org/\S+) v\S+`

func (f files) addGoSDK(program string) {
	const module, folder = "github.com/krigo-risk/krigo", "krigo-sdk/"
	f.copySDK(func(path string) string {
		if strings.HasPrefix(path, "sdk/python/") || strings.HasSuffix(path, "_test.go") {
			return ""
		}
		return folder + path
	})
	own := string(f[folder+"go.mod"])
	language := regexp.MustCompile(`(?m)^go .*`).FindString(own)
	needed := regexp.MustCompile(sdkRequirement).FindAllString(own, -1)
	f[folder+"go.mod"] = fmt.Appendf(nil, "module %s\n\n%s\n\nrequire (\n%s\n)\n",
		module, language, strings.Join(needed, "\n"))
	f["go.mod"] = fmt.Appendf(nil,
		"module example.com/%s\n\n%s\n\nrequire %s v0.0.0\n\nreplace %[3]s => ./%s\n\nrequire (\n%s // indirect\n)\n",
		program, language, module, strings.TrimSuffix(folder, "/"), strings.Join(needed, " // indirect\n"))
	f["go.sum"] = f[folder+"go.sum"]
}

// findPython returns the first python3 on PATH that has what the SDK needs.
func findPython(ctx context.Context) (interpreter string, found bool) {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		path := filepath.Join(dir, "python3")
		probe := exec.CommandContext(ctx, path, "-E", "-c", "import grpc, numpy, google.protobuf")
		probe.Dir = dir // so that it imports nothing from the working folder
		if filepath.IsAbs(path) && !strings.Contains(path, " ") && probe.Run() == nil {
			return path, true
		}
	}
	return "/usr/bin/env python3", false
}
