using CohortGrains.Estimators;
using CohortGrains.Intake.Cells;
using CohortGrains.Intake.Tables;

namespace CohortGrains.Intake.Shapes;

/// <summary>A column with a few distinct codes, such as a status. Letter case is ignored, and 1, 1.0 and 1e0 are one code.</summary>
internal sealed class CodedColumn(Column column)
{
    private const int MostCodes = 2 * Limits.MaxStates;

    private readonly List<string> _codes = [];
    private readonly List<long?> _onlyRows = [];

    // Codes of one character, such as 0 and 1, by that character: a position plus one.
    private readonly int[] _byCharacter = new int[128];
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _bySpelling = new Dictionary<string, int>()
        .GetAlternateLookup<ReadOnlySpan<char>>();

    public Column Column => column;

    /// <summary>In the order met. Missing values are among them, as they are written.</summary>
    public IReadOnlyList<string> Codes => _codes;

    /// <summary>What <see cref="StateCoding"/> has made of each code.</summary>
    public int[] Meanings { get; set; } = [];

    public static bool Same(string code, string other) => Canonical(code).Equals(Canonical(other), StringComparison.OrdinalIgnoreCase);

    public void Survey(IRowReader row)
    {
        int code = Find(row[column.Index]);
        if (code == _onlyRows.Count)
            _onlyRows.Add(row.Number);
        else
            _onlyRows[code] = null;
    }

    /// <summary>The code in quotes, with its row if it has just one: that may be a row of totals or units.</summary>
    public string Describe(string code) => Wording.Quote(code) + (_onlyRows.ElementAtOrDefault(_codes.IndexOf(code)) is { } row ? $" (only in row {row})" : "");

    /// <summary>The code's position in <see cref="Codes"/>, to which it is added if it is new.</summary>
    /// <exception cref="RefusalException">There are too many codes for a column of states.</exception>
    public int Find(ReadOnlySpan<char> text)
    {
        if (text is not [< (char)128 and var only])
            return FindSpelling(text);
        ref int known = ref _byCharacter[only];
        return (known = known > 0 ? known : FindSpelling(text) + 1) - 1;
    }

    private int FindSpelling(ReadOnlySpan<char> text)
    {
        if (_bySpelling.TryGetValue(text, out int code))
            return code;
        string spelling = text.ToString();
        if ((code = _codes.FindIndex(known => Same(known, spelling))) < 0)
        {
            if (_codes.Count == MostCodes)
            {
                throw RefusalException.Invalid(
                    $"The column '{column.Name}' has more than {MostCodes} different values, so it cannot hold states: {Wording.List(_codes, 5)}.");
            }
            code = _codes.Count;
            _codes.Add(Canonical(spelling));
        }
        return _bySpelling[text] = code;
    }

    private static string Canonical(string text) =>
        decimal.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) && decimal.IsInteger(number)
            ? number.ToString("0", CultureInfo.InvariantCulture)
            : text.Trim();
}
