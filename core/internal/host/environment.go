package host

import (
	"os"

	"github.com/krigo-risk/krigo/internal/wire"
)

// inherited are the variables that a program needs to find its interpreter and its scratch
// space, and those that limit its use of the machine.
var inherited = []string{
	"PATH", "HOME", "TMPDIR", "LANG", "LC_ALL", "TZ", "GOMAXPROCS", "GOMEMLIMIT",
	"SYSTEMROOT", "USERPROFILE", "TEMP", "TMP", // of Windows
}

// Inherit returns NAME=VALUE for those of some variables that this program has.
func Inherit(names []string) (env []string) {
	for _, name := range names {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return env
}

// environment returns all the variables of a plugin's process, given its own. The last tells it to end
// when its standard input closes, which is how it learns that the host has died.
func environment(own []string) []string {
	env := append(Inherit(inherited), own...)
	return append(env, wire.LifelineVariable+"=stdin")
}
