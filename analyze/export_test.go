package analyze

// SetPartSteps makes scans cut short runs into parts, and returns what undoes that.
func SetPartSteps(steps int64) (restore func()) {
	before := minPartSteps
	minPartSteps = steps
	return func() { minPartSteps = before }
}

// SetHeldSteps makes Requests look ahead in short runs too, and returns what undoes that.
func SetHeldSteps(steps int64) (restore func()) {
	before := mostHeldSteps
	mostHeldSteps = steps
	return func() { mostHeldSteps = before }
}
