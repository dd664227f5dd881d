// Package replay rebuilds the state of a run from its recorded steps. It needs no
// policy and no seed: a tape stores what happened.
//
// [Seek] returns the [State] at any step, in time that depends on the number of
// bins and not on the length of the run. [ParseAt] turns "peak", a time or an
// offset into a step. [Steps] iterates over the steps themselves, a [Cursor] over
// the measures after each of them, and [Verify] checks a run against itself.
package replay
