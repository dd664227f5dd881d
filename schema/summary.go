package schema

// Measures describes the state after step T, over the bins then in the pool.
// While Pool is 0 the fields after Total have no meaning, and are zero.
type Measures struct {
	T     int64
	Time  Time
	Pool  int   // bins in the pool
	Total int64 // balls in them

	Max, Min       int64
	Mean           float64
	Discrepancy    float64 // Max - Mean
	AbsDiscrepancy float64 // the larger of Max - Mean and Mean - Min
	Overload       float64 // Max - the highest mean so far; it can be negative
}

// A Peak is the highest value of a measure over some steps, and the first step
// that reached it. T is 0 if the measure was defined at none of them.
type Peak struct {
	Value float64
	T     int64
}

// Raise replaces p with a later peak if that is higher.
func (p *Peak) Raise(later Peak) {
	if later.T != 0 && (p.T == 0 || later.Value > p.Value) {
		*p = later
	}
}

// Peaks holds the exact peak of each measure.
type Peaks struct{ Discrepancy, AbsDiscrepancy, Overload Peak }

// Raise folds in the peaks of later steps.
func (p *Peaks) Raise(later Peaks) {
	p.Discrepancy.Raise(later.Discrepancy)
	p.AbsDiscrepancy.Raise(later.AbsDiscrepancy)
	p.Overload.Raise(later.Overload)
}

// A Window covers the steps From < t <= End.T. It is a row of the windows table.
type Window struct {
	From  int64
	End   Measures
	Peaks Peaks
}

// BinStats describes one bin over some steps. It is a row of the bins table.
type BinStats struct {
	Inserts  int64
	MeanLoad float64 // while in the pool; weighted by time if the run has times
	PeakLoad int64
}

// A Summary is the contents of the plain tables for one complete run.
type Summary struct {
	Bins    []BinStats
	Windows []Window
}
