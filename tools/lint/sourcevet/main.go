// Sourcevet runs go vet's checks from source alone. For another GOOS that is much the quicker,
// since go vet would first compile every dependency.
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/suite/vet"
)

func main() { multichecker.Main(vet.Suite...) }
