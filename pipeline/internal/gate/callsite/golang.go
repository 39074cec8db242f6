package callsite

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strconv"
)

type goReader struct {
	*program
	files    *token.FileSet
	closures map[*ast.FuncLit]*function
}

// readGo adds a Go file to the program, unless it does not parse.
func readGo(p *program, path, text string) {
	r := goReader{p, token.NewFileSet(), map[*ast.FuncLit]*function{}}
	if file, err := parser.ParseFile(r.files, path, text, parser.SkipObjectResolution); err == nil {
		r.walk(file, &function{file: path})
	}
}

// line ignores //line directives.
func (r goReader) line(pos token.Pos) int { return r.files.PositionFor(pos, false).Line }

func (r goReader) walk(root ast.Node, in *function) {
	ast.Inspect(root, func(node ast.Node) bool {
		if node == nil {
			return false
		}
		at := place{in, int(node.Pos())}
		switch n := node.(type) {
		case *ast.FuncDecl:
			if n.Body != nil {
				r.walk(n.Body, r.declaration(n, in))
			}
			return false
		case *ast.FuncLit:
			r.walk(n.Body, r.closure(n, in))
			return false
		case *ast.ForStmt, *ast.RangeStmt:
			in.loops = true
		case *ast.CallExpr:
			r.addCall(at, r.line(n.Lparen), r.expr(n, in, 0))
		case *ast.CompositeLit:
			r.shareFields(at, r.expr(n, in, 0))
		case *ast.ReturnStmt:
			if len(n.Results) > 0 {
				r.returns(at, r.expr(n.Results[0], in, 0))
			}
		case *ast.ValueSpec:
			for i, value := range n.Values[:min(len(n.Values), len(n.Names))] {
				r.assign(at, n.Names[i].Name, r.expr(value, in, 0))
			}
		case *ast.AssignStmt:
			r.assignment(at, n)
		}
		return true
	})
}

func (r goReader) assignment(at place, n *ast.AssignStmt) {
	for i, right := range n.Rhs[:min(len(n.Rhs), len(n.Lhs))] {
		name, value := r.expr(n.Lhs[i], at.in, 0), r.expr(right, at.in, 0)
		if n.Tok == token.ADD_ASSIGN {
			value = expr{form: sum, args: []expr{name, value}}
		}
		if name.form == reference {
			r.assign(at, name.text, value)
		}
	}
}

func (r goReader) declaration(n *ast.FuncDecl, in *function) *function {
	f := r.signature(n.Name.Name, n.Type, in)
	f.lines = r.line(n.End()) - r.line(n.Pos()) + 1
	if n.Recv != nil && len(n.Recv.List) == 1 {
		receiver := n.Recv.List[0]
		if f.owner = r.expr(receiver.Type, in, 0).text; len(receiver.Names) == 1 {
			f.self = receiver.Names[0].Name
		}
	}
	return f
}

func (r goReader) closure(n *ast.FuncLit, in *function) *function {
	if r.closures[n] == nil {
		r.closures[n] = r.signature("", n.Type, in)
		r.closures[n].owner, r.closures[n].self = in.owner, in.self
	}
	return r.closures[n]
}

func (r goReader) signature(name string, t *ast.FuncType, in *function) *function {
	f := &function{name: name, parent: in, absorbs: true}
	for _, param := range t.Params.List {
		for _, id := range param.Names {
			f.params = append(f.params, id.Name)
		}
	}
	if t.Results.NumFields() > 0 {
		last, ok := t.Results.List[len(t.Results.List)-1].Type.(*ast.Ident)
		f.absorbs = !ok || last.Name != "error"
	}
	return r.declare(f)
}

func (r goReader) expr(node ast.Expr, in *function, depth int) expr {
	if depth > maxDepth {
		return expr{}
	}
	inner := func(node ast.Expr) expr { return r.expr(node, in, depth+1) }
	all := func(nodes ...ast.Expr) (list []expr) {
		for _, node := range nodes {
			list = append(list, inner(node))
		}
		return list
	}
	switch n := node.(type) {
	case *ast.BasicLit:
		if text, err := strconv.Unquote(n.Value); err == nil {
			return expr{form: literal, text: text}
		}
	case *ast.Ident:
		return expr{form: reference, text: n.Name}
	case *ast.SelectorExpr:
		return inner(n.X).selected(n.Sel.Name)
	case *ast.IndexExpr:
		return inner(n.X).selected(inner(n.Index).text)
	case *ast.ParenExpr:
		return inner(n.X)
	case *ast.StarExpr:
		return inner(n.X)
	case *ast.UnaryExpr:
		return inner(n.X)
	case *ast.BinaryExpr:
		if n.Op == token.ADD {
			return expr{form: sum, args: all(n.X, n.Y)}
		}
	case *ast.CompositeLit:
		return expr{form: table, args: all(n.Elts...)}
	case *ast.KeyValueExpr:
		return expr{form: field, text: inner(n.Key).text, args: all(n.Value)}
	case *ast.FuncLit:
		return expr{form: closure, function: r.closure(n, in)}
	case *ast.CallExpr:
		if method, ok := n.Fun.(*ast.SelectorExpr); ok {
			return expr{form: invocation, text: method.Sel.Name, receiver: new(inner(method.X)), args: all(n.Args...)}
		}
		return expr{form: invocation, text: inner(n.Fun).text, args: all(n.Args...)}
	}
	return expr{}
}
