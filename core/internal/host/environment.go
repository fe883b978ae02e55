package host

import (
	"os"

	"github.com/krigo-risk/krigo/internal/wire"
)

// inherited are the variables that a program needs to find its interpreter and its scratch
// space, and those that limit its use of the machine.
var inherited = []string{"PATH", "HOME", "TMPDIR", "LANG", "LC_ALL", "TZ", "GOMAXPROCS", "GOMEMLIMIT", "SYSTEMROOT", "USERPROFILE", "TEMP", "TMP"}

// Inherit returns NAME=VALUE for those of some variables that this program has.
func Inherit(names []string) (env []string) {
	for _, name := range names {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return env
}

func environment(own []string) []string {
	return append(append(Inherit(inherited), own...), wire.LifelineVariable+"=stdin")
}
