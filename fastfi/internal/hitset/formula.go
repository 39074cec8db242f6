package hitset

import (
	"math/bits"
	"slices"
)

// A formula is the input reduced to what needs searching.
//
// Twins, elements that lie in exactly the same clauses, are interchangeable
// and never share a minimal hitting set, so each class of twins becomes one
// variable. A class that is a clause by itself is in every answer; it is set
// aside with the clauses it hits.
type formula struct {
	forced  [][]int // the classes in every answer
	twins   [][]int // the class of each variable
	clauses int     // how many distinct clauses remain
	members matrix  // the variables of each clause
	hits    matrix  // the clauses of each variable
}

// newFormula reduces clauses, none of which may be empty.
func newFormula(clauses [][]int) *formula {
	clauses, labels := renumber(clauses)
	classOf, limit := twinClasses(clauses, len(labels))
	classes := make([][]int, limit)
	for e, class := range classOf {
		classes[class] = append(classes[class], labels[e])
	}

	f := &formula{}
	clauses = f.force(clauses, classOf, classes)

	variableOf := slices.Repeat([]int{-1}, limit)
	for _, clause := range clauses {
		for _, e := range clause {
			if class := classOf[e]; variableOf[class] < 0 {
				variableOf[class] = len(f.twins)
				f.twins = append(f.twins, classes[class])
			}
		}
	}
	rows := newMatrix(len(clauses), len(f.twins))
	for i, clause := range clauses {
		row := rows.row(i)
		for _, e := range clause {
			row.add(variableOf[classOf[e]])
		}
	}
	f.index(rows, len(clauses))
	return f
}

// force records the forced classes and returns the clauses they leave unhit.
func (f *formula) force(clauses [][]int, classOf []int, classes [][]int) [][]int {
	forced := make([]bool, len(classes))
	for _, clause := range clauses {
		class := classOf[clause[0]]
		mixed := slices.ContainsFunc(clause, func(e int) bool { return classOf[e] != class })
		if !mixed && !forced[class] {
			forced[class] = true
			f.forced = append(f.forced, classes[class])
		}
	}
	if len(f.forced) == 0 {
		return clauses
	}
	return slices.DeleteFunc(slices.Clone(clauses), func(clause []int) bool {
		return slices.ContainsFunc(clause, func(e int) bool { return forced[classOf[e]] })
	})
}

// index stores the distinct rows, short ones first and then in bit order.
// Sorting puts like clauses in the same word, so that whole words drop out of
// the search together.
func (f *formula) index(rows matrix, count int) {
	type entry struct{ size, row int }
	order := make([]entry, count)
	for i := range order {
		order[i].row = i
		for _, word := range rows.row(i) {
			order[i].size += bits.OnesCount64(word)
		}
	}
	compare := func(a, b entry) int {
		if a.size != b.size {
			return a.size - b.size
		}
		x, y := rows.row(a.row), rows.row(b.row)
		for w := len(x) - 1; w >= 0; w-- {
			if x[w] < y[w] {
				return -1
			}
			if x[w] > y[w] {
				return 1
			}
		}
		return 0
	}
	slices.SortFunc(order, compare)
	order = slices.CompactFunc(order, func(a, b entry) bool { return compare(a, b) == 0 })

	f.clauses = len(order)
	f.members = newMatrix(f.clauses, len(f.twins))
	f.hits = newMatrix(len(f.twins), f.clauses)
	for clause, e := range order {
		copy(f.members.row(clause), rows.row(e.row))
		for w, word := range rows.row(e.row) {
			for ; word != 0; word &= word - 1 {
				f.hits.row(w*wordBits + bits.TrailingZeros64(word)).add(clause)
			}
		}
	}
}
