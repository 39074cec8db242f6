package hitset

// renumber returns clauses over the elements 0..len(labels)-1, and the
// original of each. Elements that are already dense keep their numbers, at the
// price of some labels that no clause uses.
func renumber(clauses [][]int) (dense [][]int, labels []int) {
	total, largest := 0, -1
	for _, clause := range clauses {
		total += len(clause)
		for _, e := range clause {
			largest = max(largest, e)
		}
	}
	if largest < total {
		labels = make([]int, largest+1)
		for e := range labels {
			labels[e] = e
		}
		return clauses, labels
	}
	numbers := make(map[int]int, min(total, 1<<12))
	flat := make([]int, 0, total)
	dense = make([][]int, len(clauses))
	for i, clause := range clauses {
		for _, e := range clause {
			number, seen := numbers[e]
			if !seen {
				number = len(labels)
				numbers[e] = number
				labels = append(labels, e)
			}
			flat = append(flat, number)
		}
		dense[i] = flat[len(flat)-len(clause):]
	}
	return dense, labels
}

// twinClasses groups the elements 0..n-1 that lie in exactly the same clauses.
// It returns the class of each element, and a number above every class.
//
// It refines a partition: each clause moves its elements out of their classes
// and into new ones. Emptied classes are recycled.
func twinClasses(clauses [][]int, n int) (classOf []int, limit int) {
	type class struct {
		size    int
		clause  int // the last clause to touch the class, counted from 1
		movesTo int // where that clause sends its elements
	}
	classOf = make([]int, n)
	classes := []class{{size: n}}
	var unused []int
	for i, clause := range clauses {
		for _, e := range clause {
			from := classOf[e]
			if classes[from].clause != i+1 {
				if classes[from].size == 1 {
					continue
				}
				to := len(classes)
				if last := len(unused) - 1; last >= 0 {
					to, unused = unused[last], unused[:last]
				} else {
					classes = append(classes, class{})
				}
				// Moving to itself makes a repeated element stay put.
				classes[to] = class{clause: i + 1, movesTo: to}
				classes[from].clause, classes[from].movesTo = i+1, to
			}
			to := classes[from].movesTo
			classOf[e] = to
			classes[to].size++
			classes[from].size--
			if classes[from].size == 0 {
				unused = append(unused, from)
			}
		}
	}
	return classOf, len(classes)
}
