package analyze

// SetPartSteps makes scans cut short runs into parts, and returns what undoes that.
func SetPartSteps(steps int64) (restore func()) {
	before := minPartSteps
	minPartSteps = steps
	return func() { minPartSteps = before }
}
