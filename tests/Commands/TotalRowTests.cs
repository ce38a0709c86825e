namespace FastBsde.Tests.Commands;

public sealed class TotalRowTests
{
    // A letter for each row: priced, priced with a warning, a total by its figures, or one by its label alone.
    [Theory]
    [InlineData("trade,S0,K,sigma\nA,36,40,0.2\nB,44,40,0.4\nTotal,80,80,0.6", "ppT")]
    [InlineData("trade;S0;K\nA;36,5;40\nB;44;40\nSUMME:;80,5;80", "ppT")]
    [InlineData("trade,S0,K\nA,36,40\nB,44,40\nGrand Total,,", "ppT")]
    [InlineData("trade,S0,sigma\nA,36,0.2\nB,44,0.4\nTotal (2 trades),80,0.3", "ppT")]
    [InlineData("K,trade\n40,A\n41,B\n81,Total", "ppT")]
    [InlineData("K,S0\n40,1\n41,2\nTotal,3", "ppT")]
    [InlineData("trade,S0,K\nA,36,40\nB,44,40\n,80,80", "ppT")]
    [InlineData("desk,K\nA,40\nA,41\nA Total,81\nB,42\nB,43\nSubtotal,85\nTotal,166", "ppTppTT")]
    [InlineData("counterparty,K\nX,40\nY,41\nTotal,81", "ppT")]
    [InlineData("trade,K\nTotal,81\nA,40\nB,41", "Lpp")]
    [InlineData("trade,K,quantity\nA,40,1\nB,42,2\nTotal,41,3", "ppL")]
    [InlineData("counterparty,K\nX,40\nY,41\nTotal,42", "ppp")]
    [InlineData("trade,counterparty,K\nA,X,50\nB,Y,50\nC,Total,100", "ppp")]
    [InlineData("id,name,K\n1,X,40\n2,Y,41\n3,Total,42", "ppp")]
    [InlineData("trade,K\nA,40\nTotal return swap,40\nTotalEnergies,80\nLump sum,160", "pppp")]
    [InlineData("trade,S0,K\nA,36,40\nB,44,40\nИтого,80,80", "ppw")]
    [InlineData("S0,K\n50,50\n50,50\n100,100\n110,110", "pppp")]
    [InlineData("K\n50\n50\n100", "ppp")]
    [InlineData("trade,K\nA,40\nB,41\n,42", "ppp")]
    public void ATotalIsNotPricedAndATradeIs(string book, string expected)
    {
        ToolRun run = ToolRun.Batch("european-put", book);
        IEnumerable<char> outcomes = run.Column("status").Zip(run.Column("y0"), (status, y0) =>
            y0.Length > 0 ? (status == "ok" ? 'p' : 'w')
            : status.Contains("is a total", StringComparison.Ordinal) ? 'T'
            : status.Contains("looks like a total", StringComparison.Ordinal) ? 'L'
            : '?');
        Assert.Equal((expected, expected.Contains('L', StringComparison.Ordinal) ? 3 : 0), (string.Concat(outcomes), run.Code));
    }
}
