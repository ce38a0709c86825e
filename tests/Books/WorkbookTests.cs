using System.Buffers.Binary;
using System.IO.Compression;
using FastBsde.Cli;
using static FastBsde.Tests.Books.Workbooks;

namespace FastBsde.Tests.Books;

public sealed class WorkbookTests : IDisposable
{
    // 21 December 2027, as Excel counts from 1900.
    private const double Expiry = 46742, DaysFrom1900To1904 = 1462;

    private static readonly object?[][] OneTrade = [["product", "strike"], ["european", 105]];

    private readonly Desk _desk = new();

    private string Path => _desk.Files["book.xlsx"];

    private string Output => _desk.Files["out.xlsx"];

    public void Dispose() => _desk.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AWorkbookIsPricedAsItsCellsShow(bool from1904)
    {
        (double, Shown) date = (Expiry - (from1904 ? DaysFrom1900To1904 : 0), Shown.Date);
        Write(Path, from1904, ("Trades",
        [
            ["Equity desk"], [],
            [null, "Trade", "Product", "Type", "Spot", "Strike", "Expiry", "Vol (%)"],
            [null, "007", "European", "Put", 1.234, 1.3, date, (0.2, Shown.Percent), "a note"],
            [null, "=1+1", "European", "Put", "1,234", 1.3, "21.12.2027", (20.0, Shown.WithPercentAsText)],
            [null, 12, "European", "Put", 1.234, 1.3, "1Y", 20],
        ]));
        ToolRun run = Batch();
        Assert.Equal(["007", "'=1+1", "12"], run.Column("Trade"));
        Assert.Equal(["2027-12-21", "20%"], [run.Column("Expiry")[0], run.Column("Vol (%)")[0]]);
        Assert.StartsWith("line 5: Spot is '1,234', which is ambiguous", run.Column("status")[1], StringComparison.Ordinal);
        Assert.Equal(run.Column("y0")[0], run.Column("y0")[2]);
        Assert.Equal(Desk.European(-1, 1.234, 1.3, 0.2, 1).Price, run.Numbers("y0")[0], run.Numbers("error")[0]);
    }

    [Fact]
    public void AnyNumberReadsBackExactlyInAnyStyle()
    {
        var random = new Random(1);
        double[] numbers = [.. Enumerable.Range(0, 500).Select(i => i % 2 == 0 ? -random.Scale(1e-30, 1e30) : random.Next(100_000) / 1e3)];
        Write(Path, false, ("a", [["plain", "percent"], .. numbers.Select(number => new object?[] { number, (number, Shown.Percent) })]));
        using var table = new Table(File.OpenRead(Path), new TableHints("book", [], header => header == "plain", Sheet: null), default);
        var cells = new CellReader(table, dateOrder: null);
        Assert.Equal(numbers.Zip(numbers), table.Rows.Select(row => (cells.Number(row, 0), cells.Number(row, 1, powerOfTen: -2))));
    }

    [Fact]
    public void DatesThatASpreadsheetMayHaveSwappedAreDoubted()
    {
        const double TwelfthOfMay2027 = 46519;
        Write(Path, false, ("a", [["product", "expiry"], ["european", (TwelfthOfMay2027, Shown.Date)], ["european", "21/12/2027"]]));
        string[] statuses = Batch().Column("status");
        Assert.Contains("may have swapped day and month", statuses[0], StringComparison.Ordinal);
        Assert.Equal("ok", statuses[1]);
    }

    [Fact]
    public void AnErrorValueIsNotTakenForAnEmptyCellInSilence()
    {
        Write(Path, false, ("a", [["product", "strike", "id"], ["european", double.NaN, (7.0, Shown.Padded)]]));
        ToolRun run = Batch();
        Assert.Contains("has error values such as #N/A", run.Error, StringComparison.Ordinal);
        Assert.Contains("strike is empty, or has an error value", run.Column("status")[0], StringComparison.Ordinal);
        Assert.Equal(["0007"], run.Column("id"));
    }

    [Fact]
    public void AFormulaThatWasNeverCalculatedIsNotReadAsZero()
    {
        Write(Path, false, ("a", [["product", "strike"], ["european", 0], ["european", 100]]));
        Assert.Contains("never calculated", Batch().Column("status")[0], StringComparison.Ordinal);
        Assert.Equal("ok", Batch().Column("status")[1]);
    }

    [Fact]
    public void AScenariosCellThatShowsAPlusSignIsAShift()
    {
        Write(Path, false, ("a", OneTrade), ("scenarios", [["vol"], [(0.01, Shown.Signed)]]));
        Assert.Equal(Desk.European(1, 100, 105, 0.21, 1).Price, Batch("--scenarios", Path).Numbers("y0")[1], 1e-3);
    }

    [Fact]
    public void TheSheetIsTheFirstVisibleOneOrTheOneNamed()
    {
        Write(
            Path,
            false,
            (".old", [["product", "strike"], ["european", 1]]),
            ("Monday", OneTrade),
            ("Tuesday", [["product", "strike"], ["european", 110]]),
            ("Scenarios", [["spot"], ["*1.1"]]));
        Assert.Equal(["105"], Batch().Column("strike"));
        Assert.Contains("the sheet 'Monday', one of 4", Batch().Error, StringComparison.Ordinal);
        Assert.Equal(["110", "110"], Batch("--sheet", "tuesday", "--scenarios", Path).Column("strike"));
        Batch("--sheet", "Munday").AssertRefused("Did you mean 'Monday'?");
    }

    [Fact]
    public void InAWorkbookTextStaysTextAndNumbersAreNumbers()
    {
        string[] texts = ["007", "=1+1", "1E5", "1.10", "12345678901234567890", "3-4", "-x", "Zürich <&>"];
        string book = "id;product;strike;n\n" + string.Concat(texts.Append("42").Select(text => $"{text};european;1.000,5;2\n"));
        ToolRun run = _desk.Batch(book, "--output", Output, "--quantity", "n", "--set", "spot=1000");
        Assert.Equal(0, run.Code);
        string[][] rows = Read(Output, 1), totals = Read(Output, 2);
        Assert.Equal([.. texts.Select(text => $"\"{text}\""), "42"], rows.Skip(1).Select(row => row[0]));
        Assert.Equal(["1000.5", "2", _desk.Batch(book, "--set", "spot=1000").Column("y0")[0]], rows[1][2..5]);
        Assert.Equal(["\"all\"", "9", "0"], totals[^1][..3]);
    }

    [Fact]
    public void AWorkbooksCellsKeepTheirTypes()
    {
        object?[] trade = ["42", "european", (Expiry, Shown.Date), (0.25, Shown.Percent), "95"];
        Write(Path, false, ("a", [["id", "product", "expiry", "vol", "strike"], trade]));
        Assert.Equal(0, Batch("--output", Output).Code);
        Assert.Equal(["\"42\"", "\"european\"", "46742", "0.25", "\"95\""], Read(Output, 1)[1][..5]);
        Assert.Equal(Batch().Rows[1][..5], ToolRun.Of("batch", _desk.Products, Output).Rows[1][..5]);
    }

    [Fact]
    public void AnOutputThatNoSheetCouldHoldIsRefused()
    {
        string scenarios = "spot\n" + string.Concat(Enumerable.Repeat("+1\n", 1100));
        _desk.Under(scenarios, "product\n" + string.Concat(Enumerable.Repeat("european\n", 1000)), "--output", Output)
            .AssertRefused("1101001 rows", "Write it as CSV");
        _desk.Batch($"product,note\neuropean,{new string('x', 40_000)}", "--output", Output).AssertRefused("40000 characters, from line 2");
    }

    [Fact]
    public void AWorkbookThatUnpacksBeyondTheLimitIsRefused()
    {
        Claim(Write(Path, false, ("a", OneTrade)), bytes: (uint)WorkbookFile.MostBytes + 1);
        Batch().AssertRefused("unpacks to 1025 MB, but the limit is 1024 MB");
    }

    [Fact]
    public void NoMoreIsUnpackedThanAWorkbookClaims()
    {
        Claim(Write(Path, false, ("a", OneTrade)), bytes: 150);
        Batch().AssertRefused("may be damaged");
    }

    [Fact]
    public void ADamagedWorkbookIsPricedRightOrRefused()
    {
        byte[] whole = File.ReadAllBytes(Write(Path, false, ("a", OneTrade)));
        (string[] right, var random) = (Batch().Column("y0"), new Random(1));
        for (int trial = 0; trial < 60; trial++)
        {
            int at = random.Next(4, whole.Length);
            File.WriteAllBytes(Path, trial % 4 == 0 ? whole[..at] : [.. whole[..at], (byte)random.Next(256), .. whole[(at + 1)..]]);
            ToolRun run = Batch();
            if (run.Code == 2)
                run.AssertRefused();
            else
                Assert.Equal(right, run.Column("y0"));
        }

        whole[whole.AsSpan().IndexOf(">105<"u8) + 1] = (byte)'9';
        File.WriteAllBytes(Path, whole);
        Batch().AssertRefused("does not match its size and checksum");
    }

    [Fact]
    public void AnotherKindOfArchiveIsNamedAsSuch()
    {
        ZipFile.CreateFromDirectory(_desk.Products, Path);
        Batch().AssertRefused("a ZIP archive, but no .xlsx workbook");
    }

    // Changes the size that the archive's directory gives for its first entry, which is a sheet.
    private static void Claim(string path, uint bytes)
    {
        const int SizeOffset = 24;
        byte[] archive = File.ReadAllBytes(path);
        BinaryPrimitives.WriteUInt32LittleEndian(archive.AsSpan(archive.AsSpan().IndexOf("PK\u0001\u0002"u8) + SizeOffset), bytes);
        File.WriteAllBytes(path, archive);
    }

    private ToolRun Batch(params string[] flags) => ToolRun.Of(["batch", _desk.Products, Path, .. flags]);
}
