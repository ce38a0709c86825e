namespace FastBsde.Tests;

/// <summary>The files of the checkout that the tests were built from.</summary>
internal static class Repository
{
    private static readonly string Root = Find(AppContext.BaseDirectory);

    public static string PathOf(params string[] parts) => Path.Combine([Root, .. parts]);

    public static string ExamplePath(string name) => PathOf("examples", name + ".json");

    public static ProblemFile Example(string name) => ProblemFile.Load(ExamplePath(name));

    private static string Find(string folder) => File.Exists(Path.Combine(folder, "FastBsde.sln"))
        ? folder
        : Find(Directory.GetParent(folder)!.FullName);
}
