using System.Globalization;

namespace FastBsde.Cli;

/// <summary>Where a chart goes, and its numbers beside it. A chart that goes to a stream has no place beside it.</summary>
internal sealed record ChartFiles(Destination Picture, Destination? Numbers)
{
    /// <summary>For a chart whose name the user gave, and which may therefore replace any file.</summary>
    public static ChartFiles Named(string path, params string[] inputs)
    {
        var picture = Destination.Check(path, inputs);
        bool isSvg = path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase);
        return isSvg ? new ChartFiles(picture, NumbersBeside(path, inputs))
            : picture.Place.IsStream ? new ChartFiles(picture, null)
            : throw new InvalidProblemException($"A chart's file name must end in .svg, but is '{path}'.");
    }

    /// <summary>For a chart whose name the tool made up.</summary>
    public static ChartFiles Derived(string path, params string[] inputs) =>
        new(Destination.CheckDerived(path, IsOwnPicture, inputs), NumbersBeside(path, inputs));

    public void Save(IChart chart, Terminal terminal)
    {
        string svg = chart.ToSvg();
        Numbers?.Write(terminal, chart.WriteNumbers);
        Picture.Write(terminal, writer => writer.Write(svg));
        if (Numbers is not null)
            terminal.Say($"Wrote {Picture.Name} and {Numbers.Name}.");
    }

    private static Destination NumbersBeside(string path, string[] inputs) =>
        Destination.CheckDerived(Chart.NumbersPath(path), AreOwnNumbers, inputs);

    // An editor that saves the picture again writes these lines in its own way.
    private static bool IsOwnPicture(TextReader text) =>
        text.ReadLine()?.StartsWith("<?xml", StringComparison.Ordinal) == true
            && text.ReadLine()?.StartsWith(Invariant($"<svg width=\"{Chart.Width}\" height="), StringComparison.Ordinal) == true
            && text.ReadLine()?.StartsWith(Invariant($"  <rect x=\"0\" y=\"0\" width=\"{Chart.Width}\""), StringComparison.Ordinal) == true;

    // Every row is looked at, since a column or a note may have been added.
    private static bool AreOwnNumbers(TextReader text)
    {
        static bool IsNumber(string cell) => double.TryParse(cell, CultureInfo.InvariantCulture, out _);
        IEnumerable<string[]> Rows() => RecordReader.Read(text, ',').Select(row => row.Cells);
        return text.ReadLine()?.Split(',') switch
        {
            ["quantity", "curve", _, "value"] =>
                Rows().All(row => row is [_, _, string x, string y] && IsNumber(x) && (y == "" || IsNumber(y))),
            ["quantity", "curve", "x1", "x2", "value"] => Rows().All(row => row.Length == 5 && row[2..].All(IsNumber)),
            _ => false,
        };
    }
}
