package xlsx

import "strconv"

// readStyles finds the number format of each style that a cell can have.
func (w *Workbook) readStyles(part string) error {
	formats := map[int]numberFormat{}
	var ids []int
	err := w.scan(part, func(s *scanner) error {
		id, _ := strconv.Atoi(s.attribute("numFmtId")) // without one, it is 0: General
		switch {
		case s.at("numFmts", "numFmt"):
			formats[id] = parseFormat(s.attribute("formatCode"))
		case s.at("cellXfs", "xf"):
			ids = append(ids, id)
		}
		return nil
	})
	if err != nil {
		return err
	}
	w.formats = make([]numberFormat, len(ids))
	for style, id := range ids {
		if formats[id] == nil {
			formats[id] = parseFormat(builtInFormat(id))
		}
		w.formats[style] = formats[id]
	}
	return nil
}

// builtInFormat returns a code of the same kind as a format that files give only by its id
// (ECMA-376 part 1, 18.8.30). The exact code depends on the user's locale. Ids 27 to 36 and 50 to
// 58 are Chinese, Japanese and Korean, and 59 to 81 are Thai.
func builtInFormat(id int) string {
	between := func(first, last int) bool { return first <= id && id <= last }
	switch {
	case between(5, 8), id == 42, id == 44, between(63, 66):
		return "$0"
	case between(9, 10), between(67, 68):
		return "0%"
	case between(34, 35), between(55, 56): // dates in Japanese and Korean, but times of day in Chinese
		return "[<1]h:mm;yyyy-mm-dd"
	case between(14, 17), id == 22, between(27, 31), id == 36, between(50, 58), between(71, 74), id == 77, id == 81:
		return "yyyy-mm-dd"
	}
	return "General"
}

// format returns that of a style, given its index as a cell has it.
func (w *Workbook) format(style string) numberFormat {
	if style == "" {
		style = "0"
	}
	index, err := strconv.Atoi(style)
	if err != nil || index < 0 || index >= len(w.formats) {
		return nil
	}
	return w.formats[index]
}
