using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using static ArchUnitNET.Fluent.ArchRuleDefinition;

namespace FastBsde.Tests.Project;

/// <summary>Holds the structure of docs/architecture.md. Public types share one namespace, so a type's layer is its folder.</summary>
public sealed class LayerTests
{
    private static readonly string[] Layers = ["Problems", "Execution", "Processes", "Spaces", "Schemes", "Results", "Solving"];

    private static readonly Architecture Core = new ArchLoader().LoadAssembly(typeof(Solver).Assembly).Build();

    public static TheoryData<int> LayerNumbers => [.. Enumerable.Range(0, Layers.Length)];

    [Theory]
    [MemberData(nameof(LayerNumbers))]
    public void ALayerUsesOnlyThoseBeforeIt(int layer) =>
        Assert.Empty(UsersOf(TypesIn(Layers[layer]), among: [.. Layers[..layer].SelectMany(TypesIn)]));

    [Fact]
    public void TheSameSearchFindsReferencesThatGoTheRightWay() =>
        Assert.All(Layers[..^1], layer => Assert.NotEmpty(UsersOf(TypesIn(layer), among: TypesIn(Layers[^1]))));

    [Fact]
    public void EveryTypeHasALayer()
    {
        IEnumerable<IType> ours = Core.Types.Where(type => type.FullName.StartsWith("FastBsde.", StringComparison.Ordinal));
        Assert.Empty(ours.Except(Layers.SelectMany(TypesIn)).Select(type => type.FullName));
    }

    [Theory]
    [MemberData(nameof(LayerNumbers))]
    public void APublicTypeIsInTheRootNamespace(int layer) => Assert.All(
        TypesIn(Layers[layer]).Where(type => !type.IsNested && type.Visibility == Visibility.Public),
        type => Assert.Equal("FastBsde", type.Namespace.FullName));

    [Theory]
    [InlineData("Spaces/Splines")]
    [InlineData("Spaces/Scattered")]
    [InlineData("Spaces/Features")]
    public void ASchemeDoesNotKnowItsSpace(string space) => Assert.Empty(UsersOf(TypesIn(space), among: TypesIn("Schemes")));

    [Theory]
    [InlineData("GaussianTransition", "AdjointMeter", "BridgedPaths", "BrownianTransition", "ForwardMethods", "GaussianKnots",
        "GaussianSplineStep", "IntegratedTransition")]
    [InlineData("BrownianTransition", "BridgedPaths", "ForwardMethods")]
    [InlineData("IntegratedTransition", "ForwardMethods")]
    [InlineData("EulerTransition", "EnvelopeTransition", "EulerOutcomes", "EulerSplineStep", "ForwardMethods")]
    [InlineData("EnvelopeTransition", "ForwardMethods")]
    [InlineData("ExerciseCondition", "Solver")]
    public void OnlyASeamsOwnClassesKnowWhatIsBehindIt(string name, params string[] allowed)
    {
        IType[] hidden = [.. Core.Types.Where(type => OuterName(type) == name)];
        Assert.NotEmpty(hidden);
        Assert.Empty(UsersOf(hidden, among: [.. Core.Types.Except(hidden)]).Except(allowed));
    }

    [Fact]
    public void OnlyTheKernelsCanReachMemoryUnchecked()
    {
        // A file's handle and the last error of a system call are no memory.
        var escapes = new Regex(
            @"\b(unsafe|Unsafe|MemoryMarshal|LoadUnsafe|StoreUnsafe|Dangerous(?!GetHandle)\w*|AllowUnsafeBlocks"
            + @"|Marshal(?!\.Get\w*Error))\b");
        string[] projects = [.. Directory.GetDirectories(Repository.PathOf("src")).Where(folder => Path.GetFileName(folder) != "Simd")];
        string[] files = [.. projects.SelectMany(folder => Sources(folder).Concat(Directory.GetFiles(folder, "*.csproj")))];
        Assert.NotEmpty(files);
        Assert.DoesNotContain(files, file => escapes.IsMatch(File.ReadAllText(file)));
    }

    private static string[] UsersOf(IType[] used, IType[] among) => among.Length == 0 ? [] :
    [
        .. Types().That().Are(among).Should().NotDependOnAny(used).Evaluate(Core)
            .Where(result => !result.Passed)
            .Select(result => OuterName((IType)result.EvaluatedObject))
            .Distinct(),
    ];

    private static IType[] TypesIn(string folder)
    {
        var declaration = new Regex(
            @"^(?:public|internal) .*?(?:(?:class|struct|interface|enum|record|delegate \w+) )+(\w+)", RegexOptions.Multiline);
        HashSet<string> names =
        [
            .. Sources(Repository.PathOf("src", "Core", folder))
                .SelectMany(file => declaration.Matches(File.ReadAllText(file)))
                .Select(match => match.Groups[1].Value),
        ];
        string ownNamespace = "FastBsde." + folder.Split('/')[0];
        bool IsOwn(IType type) => names.Contains(OuterName(type)) && (NamespaceOf(type) == "FastBsde" || NamespaceOf(type) == ownNamespace);
        return [.. Core.Types.Where(IsOwn)];
    }

    private static string NamespaceOf(IType type) => string.Join('.', type.FullName.Split('+')[0].Split('.')[..^1]);

    private static string OuterName(IType type) => type.FullName.Split('+', '`')[0].Split('.')[^1];

    private static IEnumerable<string> Sources(string folder) => Directory
        .EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories)
        .Where(file => !Path.GetRelativePath(folder, file).StartsWith("obj", StringComparison.Ordinal));
}
