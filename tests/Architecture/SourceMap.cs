using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Ferrule.Tests;

/// <summary>A type that is not nested in another, and the top folder that it is in. The root folder is <c>.</c>.</summary>
internal sealed record SourceType(string Folder, string Name);

/// <summary>A place at which one type names a type of another folder, or a member of it.</summary>
internal sealed record TypeUse(SourceType User, SourceType Used, string Place);

/// <summary>Which types use which, as the compiler binds their names.</summary>
internal sealed class SourceMap
{
    public const string Root = ".";

    private readonly CSharpCompilation compilation;

    /// <param name="files">The texts of the source files, by their paths from the project's folder.</param>
    public SourceMap(IEnumerable<(string Path, string Text)> files)
    {
        var trees = files.Select(file => CSharpSyntaxTree.ParseText(file.Text, path: file.Path)).ToList();
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Path.GetFileName(path) != "Ferrule.Kernel.dll")
            .Select(path => MetadataReference.CreateFromFile(path));
        var options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true);
        compilation = CSharpCompilation.Create("Ferrule.Kernel", trees, references, options);
        trees.ForEach(Read);
    }

    public IEnumerable<string> Folders => compilation.SyntaxTrees.Select(FolderOf).Distinct();

    public List<TypeUse> Uses { get; } = [];

    /// <summary>The folders, subfolders told apart, that hold a part of each type.</summary>
    public Dictionary<string, SortedSet<string>> FoldersOfTypes { get; } = [];

    /// <summary>The names that the compiler could not bind, behind which a use might hide.</summary>
    public List<string> UnboundNames { get; } = [];

    private static string FolderOf(SyntaxTree tree) => tree.FilePath.Split('/') is [var folder, _, ..] ? folder : Root;

    private static string PlaceOf(SyntaxNode node) =>
        $"{node.SyntaxTree.FilePath}:{node.GetLocation().GetLineSpan().StartLinePosition.Line + 1}";

    private static SourceType? Outermost(ISymbol? symbol)
    {
        while (symbol?.ContainingType is not null)
        {
            symbol = symbol.ContainingType;
        }

        return symbol is INamedTypeSymbol { DeclaringSyntaxReferences: [var first, ..] }
            ? new SourceType(FolderOf(first.SyntaxTree), symbol.Name)
            : null;
    }

    private void Read(SyntaxTree tree)
    {
        var model = compilation.GetSemanticModel(tree);
        var declarations = tree.GetRoot().DescendantNodes(node => node is CompilationUnitSyntax or BaseNamespaceDeclarationSyntax)
            .Where(node => node is BaseTypeDeclarationSyntax or DelegateDeclarationSyntax);
        foreach (var declaration in declarations)
        {
            var type = model.GetDeclaredSymbol(declaration)!;
            var user = new SourceType(FolderOf(tree), type.Name);
            FoldersOfTypes.TryAdd(type.MetadataName, []);
            FoldersOfTypes[type.MetadataName].Add(Path.GetDirectoryName($"{Root}/{tree.FilePath}")!);
            foreach (var node in declaration.DescendantNodes())
            {
                if (node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax)
                {
                    ReadName(model, user, node);
                }
            }
        }
    }

    private void ReadName(SemanticModel model, SourceType user, SyntaxNode node)
    {
        var info = model.GetSymbolInfo(node);
        var symbol = info.Symbol ?? info.CandidateSymbols.FirstOrDefault();
        if (symbol is null && node.Parent is MemberAccessExpressionSyntax or MemberBindingExpressionSyntax)
        {
            UnboundNames.Add($"{PlaceOf(node)}: {node}");
        }

        // A property's type counts too, so that station.Alarms is a use of the alarms.
        foreach (var each in new[] { symbol, (symbol as IPropertySymbol)?.Type })
        {
            if (Outermost(each) is { } used && used.Folder != user.Folder)
            {
                Uses.Add(new TypeUse(user, used, PlaceOf(node)));
            }
        }
    }
}
