using System.Text;

namespace FastBsde.Tests.Files;

public sealed class TextEncodingTests
{
    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    [Fact]
    public void LinesOfUtf8AndOfWindows1252InOneFileAllStayWhole()
    {
        string[] western = ["Café Nord", "Mühle Ost", "Søren", "5 €", "Crédit Général", "José"];
        string[] any = [.. western, "東京", "Łódź", "Москва", "𝜎"];
        var random = new Random(1);
        for (int trial = 0; trial < 100; trial++)
        {
            string[] lines = random.GetItems(any, random.Next(2, 5000));
            int[] strays = [.. Enumerable.Range(1, lines.Length - 1).Where(i => i == lines.Length - 1 || random.Next(50) == 0)];
            Array.ForEach(strays, i => lines[i] = western[random.Next(western.Length)]);
            string end = random.GetItems(["\n", "\r\n", "\r"], 1)[0];
            byte[] mark = random.Next(2) == 0 ? Encoding.UTF8.GetPreamble() : [];
            IEnumerable<byte> bytes = lines.SelectMany(
                (line, i) => (strays.Contains(i) ? Windows1252 : Encoding.UTF8).GetBytes(i == 0 ? line : end + line));
            Assert.Equal((string.Join(end, lines), strays[0] + 1), Read([.. mark, .. bytes]));
        }
    }

    [Theory]
    [InlineData("Mühle\nCafé", null)]
    [InlineData("CAFÉ’S\nMühle", 2)]
    [InlineData("«\u00a0café\u00a0»\nNESTLÉ®", 1)]
    public void Windows1252StaysSoWhereItIsUtf8ByChance(string text, int? strayLine) =>
        Assert.Equal((text, strayLine), Read(Windows1252.GetBytes(text)));

    [Theory]
    [InlineData(65001)]
    [InlineData(1200)]
    [InlineData(1201)]
    [InlineData(12000)]
    [InlineData(12001)]
    public void AByteOrderMarkDecides(int codePage)
    {
        var encoding = Encoding.GetEncoding(codePage);
        Assert.Equal(("東京大阪", null), Read([.. encoding.GetPreamble(), .. encoding.GetBytes("東京大阪")]));
    }

    private static (string Text, int? StrayLine) Read(byte[] bytes)
    {
        using var stream = new MemoryStream(bytes);
        var encoding = TextEncoding.Of(stream);
        using StreamReader reader = encoding.Open(stream);
        return (reader.ReadToEnd(), encoding.StrayLine);
    }
}
