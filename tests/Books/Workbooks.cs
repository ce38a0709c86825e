using System.IO.Compression;
using System.Xml.Linq;

namespace FastBsde.Tests.Books;

/// <summary>Writes and reads small workbooks as ECMA-376 lays them out, without the libraries that the tool uses.</summary>
internal static class Workbooks
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private static readonly XNamespace Names = Main;

    /// <summary>A number in one of the styles of every test workbook.</summary>
    public enum Shown
    {
        Date = 1,
        Percent = 2,
        WithPercentAsText = 3,
        Padded = 4,
        Signed = 5,
    }

    /// <summary>A cell is text, a number, a number with its style, NaN for #N/A, or null. A dot starts a hidden sheet's name.</summary>
    public static string Write(string path, bool from1904, params (string Name, object?[][] Rows)[] sheets)
    {
        File.Delete(path);
        using ZipArchive package = ZipFile.Open(path, ZipArchiveMode.Create);
        void Add(string name, string xml)
        {
            using var writer = new StreamWriter(package.CreateEntry(name, CompressionLevel.NoCompression).Open());
            writer.Write(xml);
        }

        List<string> shared = [];
        foreach ((int i, (_, object?[][] rows)) in sheets.Index())
        {
            string data = string.Concat(rows.Select((cells, row) => Invariant(
                $"<row r='{row + 1}'>{string.Concat(cells.Select((cell, column) => CellXml(cell, row, column, shared)))}</row>")));
            Add(Invariant($"xl/worksheets/sheet{i}.xml"), $"<worksheet xmlns='{Main}'><sheetData>{data}</sheetData></worksheet>");
        }

        string list = string.Concat(sheets.Select((sheet, i) => Invariant(
            $"<sheet name='{sheet.Name}' sheetId='{i + 1}' r:id='r{i}' state='{(sheet.Name[0] == '.' ? "hidden" : "visible")}'/>")));
        string links = string.Concat(sheets.Select((_, i) => Invariant(
            $"<Relationship Id='r{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>")));
        Add("xl/workbook.xml", $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><workbookPr date1904='{(from1904 ? "1" : "0")}'/>"
            + $"<sheets>{list}</sheets><calcPr fullCalcOnLoad=\"1\"/></workbook>");
        Add("xl/_rels/workbook.xml.rels",
            $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>{links}</Relationships>");
        string texts = string.Concat(shared.Select(text => $"<si><t>{new XText(text)}</t></si>"));
        Add("xl/sharedStrings.xml", $"<sst xmlns='{Main}'>{texts}</sst>");
        Add("xl/styles.xml", $"<styleSheet xmlns='{Main}'><numFmts><numFmt numFmtId='164' formatCode='0\"%\"'/>"
            + "<numFmt numFmtId='165' formatCode='0000'/><numFmt numFmtId='166' formatCode='\\+0.00;\\-0.00'/></numFmts><cellXfs>"
            + "<xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='10'/><xf numFmtId='164'/><xf numFmtId='165'/><xf numFmtId='166'/>"
            + "</cellXfs></styleSheet>");
        return path;
    }

    /// <summary>A sheet's rows, with text in quotes and numbers bare. A cell with a formula fails the test.</summary>
    public static string[][] Read(string path, int sheet)
    {
        using ZipArchive package = ZipFile.OpenRead(path);
        using Stream part = package.GetEntry(Invariant($"xl/worksheets/sheet{sheet}.xml"))!.Open();
        var document = XDocument.Load(part);
        Assert.Empty(document.Descendants(Names + "f"));
        static string Text(XElement cell) => cell.Attribute("t")?.Value == "inlineStr" ? $"\"{cell.Value}\"" : cell.Value;
        return [.. document.Descendants(Names + "row").Select(row => row.Elements().Select(Text).ToArray())];
    }

    /// <summary>All that an output holds, whichever kind it is.</summary>
    public static string ContentOf(string path) => path.EndsWith(".xlsx", StringComparison.Ordinal)
        ? string.Join('\n', Read(path, 1).Concat(Read(path, 2)).Select(row => string.Join(',', row)))
        : File.ReadAllText(path);

    private static string CellXml(object? cell, int row, int column, List<string> shared)
    {
        string place = Invariant($"r='{(char)('A' + column)}{row + 1}'");
        if (cell is string text)
            shared.Add(text);
        return cell switch
        {
            null => "",
            double.NaN => $"<c {place} t=\"e\"><v>#N/A</v></c>",
            string => Invariant($"<c {place} t='s'><v>{shared.Count - 1}</v></c>"),
            (double number, Shown style) => Invariant($"<c {place} s='{(int)style}'><v>{number:R}</v></c>"),
            _ => Invariant($"<c {place}><f>1+1</f><v>{cell}</v></c>"),
        };
    }
}
