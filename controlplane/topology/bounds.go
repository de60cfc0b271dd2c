package topology

const (
	// maxNesting bounds XML, GML and YAML's merges. yEd's groups within groups reach about 20.
	maxNesting = 100
	// maxValues bounds memory, as a value of two bytes takes a hundred once it is parsed.
	maxValues = 4_000_000
)

func tooDeep(line int) error {
	return errorAt(line, "check that everything opened is closed", "the file is nested more than %d deep", maxNesting)
}

func tooManyValues(line int) error {
	return errorAt(line, "leave out what is not nodes, links or demands", "the file has more than %d values", maxValues)
}
