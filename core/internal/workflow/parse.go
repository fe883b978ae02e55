package workflow

import (
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

const (
	maxFileSize = 16 << 20
	maxNesting  = 1000
)

// paths returns a file, or the wanted .hcl files of a folder.
func (w *Workflow) paths(path string, wanted func(name string) bool) (paths []string) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return []string{path}
	}
	for _, entry := range entries {
		name := entry.Name()
		if !entry.IsDir() && strings.HasSuffix(name, ".hcl") && wanted(name) && name[0] != '.' {
			paths = append(paths, filepath.Join(path, name))
		}
	}
	if len(paths) == 0 {
		w.diags.Errorf(diag.Place{}, "the folder %s holds no .hcl file", path)
	}
	return paths
}

// parse returns a file's body, or nil if it has reported why there is none.
func (w *Workflow) parse(path string) *hclsyntax.Body {
	text, err := w.files.Read(path, maxFileSize)
	if err != nil {
		w.diags.Errorf(diag.Place{}, "%v", err)
		return nil
	}
	if !w.register(path, text) {
		return nil
	}
	file, problems := hclsyntax.ParseConfig([]byte(text), path, hcl.InitialPos)
	if w.report(problems) {
		return nil
	}
	body := file.Body.(*hclsyntax.Body)
	w.countTurns(body)
	return body
}

// register keeps some source for snippets, and reports whether it is safe to parse. The
// parser recurses without limit, and a stack overflow cannot be recovered, so the depth is
// bounded on the tokens first. Every operator of an expression may add a level.
func (w *Workflow) register(name, text string) bool {
	w.sources[name] = text
	tokens, _ := hclsyntax.LexConfig([]byte(text), name, hcl.InitialPos)
	depth, opened := 0, []int{0} // the depth just inside each open bracket
	for _, token := range tokens {
		switch token.Type {
		case hclsyntax.TokenTemplateControl:
			depth++ // %{if} goes on after its brace closes
			fallthrough
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen, hclsyntax.TokenOQuote,
			hclsyntax.TokenOHeredoc, hclsyntax.TokenTemplateInterp:
			depth++
			opened = append(opened, depth)
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenCQuote,
			hclsyntax.TokenCHeredoc, hclsyntax.TokenTemplateSeqEnd:
			if last := len(opened) - 1; last > 0 {
				depth, opened = opened[last], opened[:last]
				if token.Type != hclsyntax.TokenCBrack { // an index or a splat wraps what came before it
					depth--
				}
			}
		case hclsyntax.TokenComma, hclsyntax.TokenEqual:
			depth = opened[len(opened)-1]
		case hclsyntax.TokenIdent, hclsyntax.TokenNumberLit, hclsyntax.TokenQuotedLit, hclsyntax.TokenStringLit,
			hclsyntax.TokenNewline, hclsyntax.TokenComment, hclsyntax.TokenColon:
		default:
			depth++
		}
		if depth > maxNesting {
			w.errorf(token.Range, "this is nested more than %d levels deep", maxNesting)
			return false
		}
	}
	return true
}

func (w *Workflow) place(r hcl.Range) diag.Place {
	text := w.sources[r.Filename]
	start := min(r.Start.Byte, len(text))
	from := strings.LastIndexByte(text[:start], '\n') + 1
	line, _, _ := strings.Cut(text[from:], "\n")
	return diag.Place{
		File: r.Filename, Line: r.Start.Line, Text: line,
		Column: utf8.RuneCountInString(text[from:start]) + 1,
		Width:  utf8.RuneCountInString(text[start:max(start, min(r.End.Byte, from+len(line)))]),
	}
}

func (w *Workflow) errorf(at hcl.Range, format string, args ...any) {
	w.diags.Errorf(w.place(at), format, args...)
}

// report passes on HCL's errors, and says whether there were any.
func (w *Workflow) report(problems hcl.Diagnostics) bool {
	for _, p := range problems {
		var at diag.Place
		if p.Subject != nil {
			at = w.place(*p.Subject)
		}
		detail := p.Detail
		if before, _, panicked := strings.Cut(detail, "panic in function implementation"); panicked {
			detail = before + "it has no answer for these arguments."
		}
		w.diags.Errorf(at, "%s. %s", p.Summary, detail)
	}
	return problems.HasErrors()
}
