package host

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// output keeps the end of what a plugin prints, for the message if it fails.
type output struct {
	mutex sync.Mutex
	tail  []byte

	unanswered atomic.Int64 // bytes since its last answer
	onFlood    func()
}

const (
	keptBytes  = 256 << 10 // enough to reach back past the stacks of a Go crash
	floodBytes = 64 << 20
	keptLines  = 12
	lineWidth  = 200
)

func (o *output) Write(data []byte) (int, error) {
	o.unanswered.Add(int64(len(data)))
	if o.flooded() {
		o.onFlood()
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.tail = append(o.tail, data...)
	if len(o.tail) > 2*keptBytes { // twice, so that it is seldom moved
		o.tail = append(o.tail[:0], o.tail[len(o.tail)-keptBytes:]...)
	}
	return len(data), nil
}

// flooded reports whether the plugin has printed so much without answering that it must be in a loop.
func (o *output) flooded() bool { return o.unanswered.Load() > floodBytes }

// noteAnswer starts the count again. A flood stays on record, as the reason why the process was ended.
func (o *output) noteAnswer() {
	if !o.flooded() {
		o.unanswered.Store(0)
	}
}

func (o *output) last() string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return string(o.tail)
}

// quote returns the last lines, indented, as the end of a message. Of a Go crash it gives
// the cause and the place, without the stacks.
func (o *output) quote() string {
	text, stacks, _ := strings.Cut(o.last(), "\ngoroutine ")
	for line := range strings.Lines(stacks) {
		if strings.HasPrefix(line, "\t") && !strings.Contains(line, "runtime/") {
			text += "at " + strings.TrimSpace(line)
			break
		}
	}
	text = strings.TrimSpace(text)
	if text == "" {
		return " It printed nothing."
	}
	lines := strings.Split(text, "\n")
	var quote strings.Builder
	quote.WriteString(" Its last output:")
	for _, line := range lines[max(0, len(lines)-keptLines):] {
		runes := []rune(diag.Printable(strings.TrimRight(line, "\r")))
		if len(runes) > lineWidth {
			runes = append(runes[:lineWidth], '…')
		}
		quote.WriteString("\n    " + string(runes))
	}
	return quote.String()
}
