using System.Text;

namespace FastBsde.Formulas;

/// <summary>Reads the bytes that are not valid UTF-8 in an encoding of one byte a character.</summary>
internal sealed class StrayByteFallback(Encoding strays) : DecoderFallback
{
    // A broken sequence is at most one byte short of the longest.
    public override int MaxCharCount => 3;

    public override DecoderFallbackBuffer CreateFallbackBuffer() => new Characters(strays);

    private sealed class Characters(Encoding strays) : DecoderFallbackBuffer
    {
        private string _text = "";
        private int _next;

        public override int Remaining => _text.Length - _next;

        public override bool Fallback(byte[] bytesUnknown, int index)
        {
            (_text, _next) = (strays.GetString(bytesUnknown), 0);
            return true;
        }

        public override char GetNextChar() => Remaining > 0 ? _text[_next++] : '\0';

        public override bool MovePrevious()
        {
            if (_next == 0)
                return false;
            _next--;
            return true;
        }
    }
}
