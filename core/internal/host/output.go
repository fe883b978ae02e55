package host

import (
	"strings"
	"sync"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// output keeps the end of what a plugin prints, for the message if it fails.
type output struct {
	mutex sync.Mutex
	tail  []byte
}

const (
	keptBytes = 256 << 10 // enough to reach back past the stacks of a Go crash
	keptLines = 12
	lineWidth = 200
)

func (o *output) Write(data []byte) (int, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.tail = append(o.tail, data...); len(o.tail) > 2*keptBytes {
		o.tail = append(o.tail[:0], o.tail[len(o.tail)-keptBytes:]...)
	}
	return len(data), nil
}

// quote returns the last lines, indented, as the end of a message. Of a Go crash it gives
// the cause and the place, without the stacks.
func (o *output) quote() string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	text, stacks, _ := strings.Cut(string(o.tail), "\ngoroutine ")
	for line := range strings.Lines(stacks) {
		if strings.HasPrefix(line, "\t") && !strings.Contains(line, "runtime/") {
			text += "at " + strings.TrimSpace(line)
			break
		}
	}
	if text = strings.TrimSpace(text); text == "" {
		return " It printed nothing."
	}
	lines := strings.Split(text, "\n")
	var quote strings.Builder
	quote.WriteString(" Its last output:")
	for _, line := range lines[max(0, len(lines)-keptLines):] {
		runes := []rune(diag.Printable(strings.TrimRight(line, "\r")))
		quote.WriteString("\n    " + string(runes[:min(len(runes), lineWidth)]))
	}
	return quote.String()
}
