namespace FastBsde.Cli;

/// <summary>Finds a table's separator, and its header among the title rows.</summary>
internal static class HeaderSearch
{
    private const int RowsBeforeHeader = 50;

    /// <summary>
    /// The header is the early row that names the most parameters. Among equals, it is the first that is as wide as the row
    /// after it, which a title seldom is. There is none if there are no rows.
    /// </summary>
    public static (char Separator, Record Header)? Find(IRowSource source, TableHints hints)
    {
        BookParameter[] parameters = hints.Parameters;
        HashSet<string> names = new(parameters.Select(parameter => parameter.Name), StringComparer.OrdinalIgnoreCase);
        HashSet<string> terms = new(
            parameters.SelectMany(parameter => parameter.Roles.SelectMany(role => role.Terms).Append(Heading.Bare(parameter.Name))),
            StringComparer.OrdinalIgnoreCase);
        bool Names(string cell) => names.Contains(cell) || hints.Expects(cell);
        bool Suggests(string cell) => !Names(cell) && terms.Contains(new Heading(cell).Name);

        List<Candidate> candidates = [];
        foreach (char separator in source.Separators)
        {
            Record[] rows = [.. source.Records(separator).Take(RowsBeforeHeader + 1)];
            foreach ((int i, Record row) in rows.Take(RowsBeforeHeader).Index())
            {
                string[] next = rows.ElementAtOrDefault(i + 1)?.Cells ?? [];
                bool headsNumbers = next.Any(CellNumber.IsNumber) && !row.Cells.Any(CellNumber.IsNumber);
                candidates.Add(new Candidate(
                    separator,
                    row,
                    Named: row.Cells.Count(Names),
                    Suggested: headsNumbers ? row.Cells.Count(Suggests) : 0,
                    Fits: next.Length == row.Cells.Length,
                    headsNumbers));
            }
        }

        Candidate? best = candidates.OrderByDescending(candidate => candidate.Named + candidate.Suggested)
            .ThenByDescending(candidate => candidate.Named)
            .ThenByDescending(candidate => candidate.Named == 0 && candidate.HeadsNumbers)
            .ThenByDescending(candidate => candidate.Fits)
            .ThenBy(candidate => candidate.Row.Line)
            .FirstOrDefault();
        return best is null ? null : (best.Separator, best.Row);
    }

    private sealed record Candidate(char Separator, Record Row, int Named, int Suggested, bool Fits, bool HeadsNumbers);
}
