package lab

import _ "embed"

//go:embed lab.schema.json
var schema string

// Schema returns the JSON Schema of lab files, for editors. It checks keys and
// the form of each value; only [Load] checks that they agree with each other.
func Schema() string { return schema }
