package coppice_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/internal/version"
)

// part is a group of packages. It may import its own packages and those of the parts that it uses.
type part struct {
	name    string
	folders string // a regular expression
	uses    string
}

// A package belongs to the first part that matches. The last part is the programs, which the
// libraries may not import, so a new package that they need has to be given its place here.
var parts = []part{
	{"contract", `core`, ""},
	{"algorithm", `internal/core/.*`, "contract"},
	{"aids", `core/coretest|internal/problems/.*test`, "contract algorithm readers problems"},
	{"readers", `internal/(input|formats|problems/.*file)`, "contract algorithm problems"},
	{"problems", `internal/(lp|problems)(/.*)?`, "contract algorithm"},
	{"study", `internal/sim/study(/.*)?`, "contract algorithm readers problems simulator host server signal programs"},
	{"simulator", `internal/sim(/.*)?`, "contract algorithm problems signal"},
	{"host", `internal/(host|result|version)(/.*)?`, "contract algorithm"},
	{"server", `internal/(store|signal/(server|api|signaltest))(/.*)?`, "contract algorithm readers host signal"},
	{"signal", `internal/signal/.*`, "contract algorithm host"},
	{"browser", `(internal/)?wasm`, "contract algorithm problems host signal"},
	{"page", `internal/(site|assets)(/.*)?`, "host"},
	{"example", `examples/.*`, "contract public"},
	{"public", `\.`, "contract algorithm readers host browser programs"},
	{"programs", `.*`, "contract algorithm aids readers problems simulator host server signal page"},
}

func partOf(folder string) part {
	return parts[slices.IndexFunc(parts, func(p part) bool {
		return regexp.MustCompile("^(" + p.folders + ")$").MatchString(folder)
	})]
}

// sources parses the module's files for every platform, without the tests.
func sources(t *testing.T) map[string]*ast.File {
	files := map[string]*ast.File{}
	err := filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && name != "." && (name[0] == '.' || name == "node_modules" || entry.Name() == "testdata"):
			return fs.SkipDir
		case strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go"):
			files[filepath.ToSlash(name)], err = parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		}
		return err
	})
	if err != nil || files["core/problem.go"] == nil {
		t.Fatalf("the sources were not found: %v", err)
	}
	return files
}

func imports(file *ast.File) (paths []string) {
	for _, spec := range file.Imports {
		paths = append(paths, strings.Trim(spec.Path.Value, `"`))
	}
	return paths
}

func TestImportsPointOneWay(t *testing.T) {
	for name, file := range sources(t) {
		from := partOf(path.Dir(name))
		for _, imported := range imports(file) {
			folder, ours := strings.CutPrefix(imported, version.Module)
			if !ours {
				continue
			}
			if to := partOf(path.Join(".", folder)); to != from && !slices.Contains(strings.Fields(from.uses), to.name) {
				t.Errorf("%s imports %s, but %q may not use %q", name, imported, from.name, to.name)
			}
		}
	}
}

// The simulator can replay a seed only while this holds.
func TestAlgorithmAndProblemsArePure(t *testing.T) {
	outside := regexp.MustCompile(`^(os|net|syscall|log|crypto/rand|math/rand$)(/|$)`)
	ambient := regexp.MustCompile(`^(time\.(Now|Since|Until|Sleep|After.*|Tick|New.*)|fmt\.Print.*|rand\.(N|Int.*|Uint.*|.*Float.*|Perm|Shuffle))$`)
	for name, file := range sources(t) {
		if !slices.Contains([]string{"contract", "algorithm", "problems"}, partOf(path.Dir(name)).name) {
			continue
		}
		if i := slices.IndexFunc(imports(file), outside.MatchString); i >= 0 {
			t.Errorf("%s imports %s", name, imports(file)[i])
		}
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.GoStmt:
				t.Errorf("%s starts a goroutine", name)
			case *ast.SelectorExpr:
				if owner, ok := node.X.(*ast.Ident); ok && ambient.MatchString(owner.Name+"."+node.Sel.Name) {
					t.Errorf("%s uses %s.%s", name, owner.Name, node.Sel.Name)
				}
			}
			return true
		})
	}
}

// Each of these names is a promise for good, so adding one should be a decision.
func TestPublicNames(t *testing.T) {
	const want = "coppice.Main coppice.Options coppice.Result coppice.Solve " +
		"core.Cost core.Float core.FloatCost core.Improver core.Incumbent core.Infinite core.Info core.Kind " +
		"core.NoBound core.Node core.Problem core.Search core.Unbounded core.Var coretest.Check"
	var names []string
	for name, file := range sources(t) {
		if strings.Contains(name, "internal/") || file.Name.Name == "main" {
			continue
		}
		add := func(identifiers ...*ast.Ident) {
			for _, identifier := range identifiers {
				if identifier.IsExported() {
					names = append(names, file.Name.Name+"."+identifier.Name)
				}
			}
		}
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.FuncDecl:
				if node.Recv == nil || ast.IsExported(strings.TrimPrefix(types.ExprString(node.Recv.List[0].Type), "*")) {
					add(node.Name)
				}
				return false
			case *ast.TypeSpec:
				add(node.Name)
			case *ast.ValueSpec:
				add(node.Names...)
			}
			return true
		})
	}
	if slices.Sort(names); strings.Join(names, " ") != want {
		t.Errorf("the public names are\n%s\nand should be\n%s", strings.Join(names, " "), want)
	}
}
