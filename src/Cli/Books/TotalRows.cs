using System.Text.RegularExpressions;

namespace FastBsde.Cli;

internal enum TotalEvidence
{
    /// <summary>The last row adds up the others, but has a name like a trade's, perhaps in another language.</summary>
    Coincidence,

    /// <summary>The row is labelled as a total, but its numbers do not prove it.</summary>
    Label,

    /// <summary>The row adds up the rows above it, or has a label and no parameter at all.</summary>
    Figures,
}

/// <summary>Finds the totals and subtotals that a spreadsheet leaves among a book's trades.</summary>
internal sealed partial class TotalRows(string[] headers, BookColumns columns)
{
    // A spreadsheet adds the numbers before it rounds them for show.
    private const double RoundingAllowed = 1e-3;

    private const string Total = "((grand ?|sub[- ]?)?(totals?|totale|totaal|totaux)|(zwischen|gesamt)?summe|gesamt)";
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant;

    private readonly bool _startsWithName = !columns.OfNumbers.Contains(0);
    private Record? _last, _beforeLast;
    private bool _mayHaveTotals;

    /// <summary>Sees each row in turn, to learn whether any looks enough like a total for the book to be added up.</summary>
    public void Observe(Record row)
    {
        _mayHaveTotals = _mayHaveTotals || LabelColumn(row) is not null || LacksName(row, _last);
        (_beforeLast, _last) = (_last, row);
    }

    /// <summary>The evidence for each total, by its line.</summary>
    /// <param name="rows">The book's rows, which have all been observed.</param>
    /// <param name="read">A parameter's value in a row's column, or NaN.</param>
    public Dictionary<int, TotalEvidence> Find(IEnumerable<Record> rows, Func<Record, int, double> read)
    {
        Dictionary<int, TotalEvidence> totals = [];
        if (!_mayHaveTotals && !MayEndInSums(read))
            return totals;
        Sums all = new(columns.Supplied.Length), section = new(columns.Supplied.Length);
        (Record? previous, bool endsInSums) = (null, false);
        foreach (Record row in rows)
        {
            double[] values = [.. columns.Supplied.Select(column => read(row, column))];
            int sumsMatched = Math.Max(all.Matches(values), section.Matches(values));
            TotalEvidence? evidence = Judge(row, previous, values, sumsMatched);
            endsInSums = evidence is null && sumsMatched == values.Length && values.Length > 1;
            if (evidence is not null)
            {
                totals[row.Line] = evidence.Value;
                section = new Sums(values.Length);
            }
            else
            {
                all.Add(values);
                section.Add(values);
                previous = row;
            }
        }

        if (endsInSums)
            totals[previous!.Line] = TotalEvidence.Coincidence;
        return totals;
    }

    private static bool IsText(string cell) => cell.Length > 0 && !CellNumber.IsNumber(cell);

    private static bool MentionsTotal(string cell) => !CellNumber.IsPlain(cell) && MentionOfTotal().IsMatch(cell);

    [GeneratedRegex($@"\b{Total}\b|^\W*sum\W*$", AnyCase)]
    private static partial Regex MentionOfTotal();

    // "Desk A total" and "Total: desk A" are labels, and "Total return swap" is not.
    [GeneratedRegex($@"\b{Total}\W*$|^\W*{Total}( ?[:(]| - | for | of )|^\W*(sum\W*$|sub|grand ?total)", AnyCase)]
    private static partial Regex Label();

    [GeneratedRegex("party|cpty|client|customer|issuer|company|underl|stock|ticker", AnyCase)]
    private static partial Regex CompanyHeader();

    // A trade has its own name first, and any later text describes it.
    private int? LabelColumn(Record row) =>
        Array.Exists(row.Cells, MentionsTotal) && Array.FindIndex(row.Cells, IsText) is int first && MentionsTotal(row[first])
            && (first != columns.Product || columns.ProductOf(row) is null)
            ? first
            : null;

    // Whether the last row exceeds the one before it in each of several parameters, as their sums would.
    private bool MayEndInSums(Func<Record, int, double> read) => _beforeLast is not null && columns.Supplied.Length > 1
        && columns.Supplied.All(column => Math.Abs(read(_last!, column)) > Math.Abs(read(_beforeLast, column)));

    private TotalEvidence? Judge(Record row, Record? previous, double[] values, int sumsMatched)
    {
        if (LabelColumn(row) is not int label)
            return LacksName(row, previous) && sumsMatched == values.Length ? TotalEvidence.Figures : null;

        // Total is also the name of a company.
        bool mayBeCompany = row[label].Equals("Total", StringComparison.OrdinalIgnoreCase)
            && CompanyHeader().IsMatch(headers.ElementAtOrDefault(label) ?? "");
        bool isLabelled = Label().IsMatch(row[label]) && row.Cells.Take(label).All(cell => cell.Length == 0) && !mayBeCompany;
        return sumsMatched == values.Count(double.IsFinite) || (isLabelled && sumsMatched > 0) ? TotalEvidence.Figures
            : isLabelled || sumsMatched > 0 ? TotalEvidence.Label
            : null;
    }

    private bool LacksName(Record row, Record? previous) =>
        _startsWithName && row[0].Length == 0 && previous?[0].Length > 0 && !row.Cells.Any(IsText);

    private sealed class Sums(int columns)
    {
        private readonly double[] _sums = new double[columns];
        private long _rows;

        public void Add(double[] values)
        {
            _rows++;
            for (int i = 0; i < values.Length; i++)
                _sums[i] += double.IsNaN(values[i]) ? 0 : values[i];
        }

        /// <summary>How many of the values are their column's sum. A repeat of a single row proves nothing.</summary>
        public int Matches(double[] values) =>
            _rows > 1 ? _sums.Where((sum, i) => Math.Abs(values[i] - sum) < RoundingAllowed * Math.Abs(sum)).Count() : 0;
    }
}
