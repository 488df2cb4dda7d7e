package released

import (
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAPI(t *testing.T) {
	tr := load(t)
	var lines []string
	for _, p := range tr.public() {
		pkg, err := tr.importer.Import(p.ImportPath)
		require.NoError(t, err)
		a := api{pkg: pkg}
		for _, name := range pkg.Scope().Names() {
			if obj := pkg.Scope().Lookup(name); obj.Exported() {
				a.object(obj)
			}
		}
		lines = append(lines, a.lines...)
	}
	for _, line := range lines {
		assert.NotContains(t, line, "internal/", "other modules cannot name this type")
		assert.NotRegexp(t, british, line)
	}
	checkListing(t, "api", lines)
}

// british matches the spellings that prose has and names do not.
var british = regexp.MustCompile(`(?i)neighbour|colour|behaviour|catalogue|metres|centre|isation`)

func TestPublicPackagesHaveACommentAndAnExample(t *testing.T) {
	runnable := regexp.MustCompile(`(?ms)^func Example\w*\(\) \{$.*^\t// Output:`)
	for _, p := range load(t).public() {
		assert.True(t, strings.HasPrefix(p.Doc, "Package "+p.Name+" "), "%s has no package comment", p.ImportPath)
		// An example of cli.Main would end the test's process.
		if short(p.ImportPath) != "cli" {
			tests := p.text(t, slices.Concat(p.TestGoFiles, p.XTestGoFiles))
			assert.True(t, runnable.MatchString(tests), "%s has no example with an output", p.ImportPath)
		}
	}
}

// api lists what one package exports.
type api struct {
	pkg   *types.Package
	lines []string
}

func (a *api) add(format string, args ...any) {
	a.lines = append(a.lines, short(a.pkg.Path())+": "+fmt.Sprintf(format, args...))
}

func (a *api) object(obj types.Object) {
	switch obj := obj.(type) {
	case *types.Const:
		a.add("const %s %s = %s", obj.Name(), a.spell(obj.Type()), obj.Val())
	case *types.Var:
		a.add("var %s %s", obj.Name(), a.spell(obj.Type()))
	case *types.Func:
		a.add("func %s%s", obj.Name(), a.signature(obj))
	case *types.TypeName:
		if obj.IsAlias() {
			a.add("type %s = %s", obj.Name(), a.spell(types.Unalias(obj.Type())))
		} else {
			a.named(obj.Type().(*types.Named))
		}
	}
}

func (a *api) named(t *types.Named) {
	name := t.Obj().Name()
	switch u := t.Underlying().(type) {
	case *types.Struct:
		a.add("type %s struct", a.spell(t))
		a.fields(name, u)
	case *types.Interface:
		// A further method breaks those who implement it, so the line names them all.
		var methods []string
		for m := range u.Methods() {
			methods = append(methods, m.Name())
		}
		a.add("type %s interface { %s }", a.spell(t), strings.Join(methods, ", "))
	default:
		a.add("type %s %s", a.spell(t), a.spell(u))
	}
	ofValue := types.NewMethodSet(t)
	for _, set := range []*types.MethodSet{ofValue, types.NewMethodSet(types.NewPointer(t))} {
		for m := range set.Methods() {
			f, star := m.Obj().(*types.Func), ""
			if ofValue.Lookup(f.Pkg(), f.Name()) == nil {
				star = "*"
			}
			if f.Exported() {
				a.add("type %s, method (%s%s) %s%s", name, star, name, f.Name(), a.signature(f))
			}
		}
	}
}

func (a *api) fields(name string, s *types.Struct) {
	for f := range s.Fields() {
		switch inner, isStruct := deref(f.Type()).Underlying().(*types.Struct); {
		case f.Exported() && f.Embedded():
			a.add("type %s, embeds %s", name, a.spell(f.Type()))
		case f.Exported():
			a.add("type %s, field %s %s", name, f.Name(), a.spell(f.Type()))
		case f.Embedded() && isStruct:
			a.fields(name, inner)
		}
	}
}

func (a *api) signature(f *types.Func) string { return strings.TrimPrefix(a.spell(f.Type()), "func") }

// spell writes a type. Of a function it leaves out the names, which may change.
func (a *api) spell(t types.Type) string {
	sig, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, func(p *types.Package) string {
			if p == a.pkg {
				return ""
			}
			return short(p.Path())
		})
	}
	params, results := a.spellEach(sig.Params()), a.spellEach(sig.Results())
	if last := len(params) - 1; sig.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	returns := strings.Join(results, ", ")
	if len(results) > 1 {
		returns = "(" + returns + ")"
	}
	return strings.TrimSpace("func(" + strings.Join(params, ", ") + ") " + returns)
}

func (a *api) spellEach(list *types.Tuple) (spelled []string) {
	for v := range list.Variables() {
		spelled = append(spelled, a.spell(v.Type()))
	}
	return spelled
}

func deref(t types.Type) types.Type {
	if p, ok := t.(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}
