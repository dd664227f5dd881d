package schema

// ToolVersion returns the version of loadtape, which is stored with each run.
func ToolVersion() string { return "0.1.0" }
