package main

// row is one request of the paper's evaluation (Tan et al., arXiv 2601.14800). optional and
// calls are our estimates. The other figures are the paper's, measured on the real apps:
// Online Boutique, Hotel Reservation, Sock Shop and Train Ticket.
type row struct {
	request                         string
	replicas, apis, optional, calls int
	// The injections that each method took, and the seconds that FastFI spent solving.
	ldfi, intelliFI, microFI, fastFI int
	solving                          float64
}

var paperRows = []row{
	{"OB GET /", 4, 5, 1, 14, 97, 88, 81, 40, 1.05},
	{"OB GET /product/{id}", 4, 7, 1, 13, 101, 94, 84, 41, 1.28},
	{"OB GET /cart", 4, 7, 0, 14, 121, 116, 100, 46, 1.47},
	{"OB POST /checkout", 4, 12, 1, 19, 177, 136, 152, 53, 3.34},
	{"OB GET /", 6, 5, 1, 14, 235, 223, 216, 67, 7.20},
	{"OB GET /product/{id}", 6, 7, 1, 13, 262, 245, 224, 76, 10.82},
	{"OB GET /cart", 6, 7, 0, 14, 281, 247, 228, 78, 12.16},
	{"OB POST /checkout", 6, 12, 1, 19, 413, 266, 288, 106, 63.98},
	{"HR GET /recommendations", 4, 2, 0, 2, 26, 13, 17, 10, 0.11},
	{"HR GET /hotels", 4, 5, 0, 5, 122, 75, 97, 23, 0.42},
	{"HR POST /reservation", 4, 2, 0, 2, 15, 14, 15, 9, 0.14},
	{"HR GET /recommendations", 6, 2, 0, 2, 60, 34, 50, 16, 0.17},
	{"HR GET /hotels", 6, 5, 0, 5, 236, 202, 222, 31, 1.02},
	{"HR POST /reservation", 6, 2, 0, 2, 38, 29, 33, 15, 0.16},
	{"SS GET /login", 4, 2, 0, 2, 18, 15, 15, 10, 0.09},
	{"SS POST /orders", 4, 9, 0, 9, 301, 141, 173, 35, 1.04},
	{"SS POST /cart", 4, 2, 0, 2, 21, 12, 18, 10, 0.09},
	{"SS GET /login", 6, 2, 0, 2, 66, 27, 30, 15, 0.11},
	{"SS POST /orders", 6, 9, 0, 9, 463, 280, 324, 52, 10.14},
	{"SS POST /cart", 6, 2, 0, 2, 54, 25, 25, 16, 0.11},
	{"TT POST /left", 2, 15, 0, 85, 211, 186, 195, 68, 6.82},
	{"TT POST /cheapest", 2, 19, 0, 158, 372, 343, 354, 156, 27.17},
	{"TT POST /minStation", 2, 21, 0, 139, 351, 333, 342, 151, 26.53},
	{"TT POST /quickest", 2, 19, 0, 158, 368, 341, 357, 153, 26.70},
	{"TT GET /food", 2, 6, 0, 12, 33, 27, 28, 16, 0.22},
	{"TT POST /preserve", 2, 25, 0, 130, 348, 338, 340, 115, 20.13},
	{"TT POST /left", 3, 15, 0, 85, 1591, 1565, 1581, 249, 114.44},
	{"TT POST /cheapest", 3, 19, 0, 158, 4013, 3816, 3680, 1021, 1165.69},
	{"TT POST /minStation", 3, 21, 0, 139, 3660, 3327, 3337, 917, 1043.53},
	{"TT POST /quickest", 3, 19, 0, 158, 4058, 3902, 3919, 1087, 1282.62},
	{"TT GET /food", 3, 6, 0, 12, 43, 32, 38, 22, 0.40},
	{"TT POST /preserve", 3, 25, 0, 130, 3007, 2863, 2912, 535, 568.96},
}
