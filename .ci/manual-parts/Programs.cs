// Runs every program of the manual in its page's folder. They share one process, so that the library is compiled just in time only once.
using System.Reflection;
using Manual;

string work = args[0];
var programs =
    from type in Assembly.GetExecutingAssembly().GetTypes()
    let block = type.GetCustomAttribute<BlockAttribute>()
    where block is not null
    orderby block.Page, block.Line
    select (block, (Delegate)type.GetField("Statements")!.GetValue(null)!);

foreach ((BlockAttribute block, Delegate statements) in programs)
{
    Environment.CurrentDirectory = Path.Combine(work, "folders", block.Page);
    using var printed = new StreamWriter(Path.Combine(work, "blocks", $"{block.Page}-{block.Line}.cs.printed"));
    Console.SetOut(printed);
    try
    {
        if (await ExitCodeOf(statements.DynamicInvoke([Array.Empty<string>()])) is not 0 and int code)
            throw new InvalidOperationException($"It returned {code}.");
    }
    catch (Exception failure)
    {
        Console.Error.WriteLine($"{block.Page}, line {block.Line}: the program failed. {failure}");
        return 1;
    }
}

return 0;

static async Task<int> ExitCodeOf(object? result)
{
    if (result is Task task)
        await task;
    return result is Task<int> finished ? finished.Result : result as int? ?? 0;
}

namespace Manual
{
    /// <summary>Marks the class that holds a block's statements.</summary>
    [AttributeUsage(AttributeTargets.Class)]
    internal sealed class BlockAttribute(string page, int line) : Attribute
    {
        public string Page => page;

        public int Line => line;
    }
}
