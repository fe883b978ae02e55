// Package setting holds the types of setting that only the host's own blocks have.
package setting

import (
	"reflect"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Where is the name under which a decoded block holds its diag.Block.
const Where = "$at"

// File is a path, already made relative to the working folder, and where it was named.
type File struct {
	Path string
	At   diag.Place

	// Grid is set if the workflow gave a table in place of a file, such as a data block's. Path is then
	// only its name in messages. The table reader takes either.
	Grid *schema.Grid
}

// NumberOrFile is one or the other.
type NumberOrFile struct {
	Number float64
	File   *File
}

// Files is one file, under the key All, or a file for each name.
type Files map[string]File

// Texts is one string, under the key All, or a string for each name.
type Texts map[string]string

// For returns the string that applies to a name, or "".
func (t Texts) For(name string) string {
	if text, ok := t[name]; ok {
		return text
	}
	return t[All]
}

// All is the key of a single value that was given in place of a map.
const All = "*"

// Record is a row of a table that is written in the workflow. Its cells are text, as a
// file's would be.
type Record struct {
	Label string
	Cells map[string]string
	At    diag.Block

	// Table is set, and nothing else, if the record stands for all the rows of a data block's table.
	Table *File
}

// Records is a list of objects, as one setting.
type Records []Record

// Portfolio is the address of a portfolio block.
type Portfolio string

// Pricer is the address of a pricer block.
type Pricer string

// Surrogate is the address of a surrogate block.
type Surrogate string

// The schema types of the above.
const (
	FileType         = "file"
	NumberOrFileType = "number or file"
	FilesType        = "files"
	NumbersType      = schema.Numbers
	TextsType        = "texts"
	RecordType       = "record"
	RecordsType      = "records"
	PortfolioType    = "portfolio"
	PricerType       = "pricer"
)

// Codec describes and fills the host's blocks.
var Codec = schema.Codec{
	reflect.TypeFor[schema.Moment](): {Type: schema.Time},
	reflect.TypeFor[File]():          {Type: FileType},
	reflect.TypeFor[NumberOrFile]():  {Type: NumberOrFileType},
	reflect.TypeFor[Files]():         {Type: FilesType},
	reflect.TypeFor[Texts]():         {Type: TextsType},
	reflect.TypeFor[Record]():        {Type: RecordType},
	reflect.TypeFor[Records]():       {Type: RecordsType},
	reflect.TypeFor[Portfolio]():     {Type: PortfolioType},
	reflect.TypeFor[Pricer]():        {Type: PricerType},
	reflect.TypeFor[Surrogate]():     {Type: schema.Surrogate},
}
