package fastfi

import "github.com/fastfi/fastfi/fastfi/internal/hitset"

// HittingSets calls visit with each minimal hitting set of up to maxSize elements, until
// visit returns false. A maxSize of zero sets no bound. Elements are not negative. The
// slice given to visit is in no order, and is reused.
func HittingSets(clauses [][]int, maxSize int, visit func(set []int) bool) {
	hitset.Enumerate(clauses, maxSize, visit)
}
