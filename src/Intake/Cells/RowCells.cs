using System.Text;
using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Packing;
using CohortGrains.Intake.Tables;

namespace CohortGrains.Intake.Cells;

/// <summary>A date from a cell, and whether it came without a time of day.</summary>
internal readonly record struct CellDate(Stamp Stamp, bool IsBare);

/// <summary>
/// One pass over a table that gives cells their meaning. A cell that cannot be read is reported, marks its row as
/// <see cref="Failed"/> and gives null, so that one pass finds every fault. An absent column gives null too.
/// </summary>
internal sealed class RowCells(ITable table, CellFormat format, BadRows bad) : IDisposable
{
    private readonly IRowReader _row = table.Read();
    private readonly byte[] _utf8 = new byte[Limits.MaxValueBytes];

    public long Number => _row.Number;

    public long RowsRead { get; private set; }

    public bool Failed { get; private set; }

    /// <summary>Whether the row is broken as a whole, so that its cells may be in the wrong columns.</summary>
    public bool IsBroken => _row.Fault is not null;

    public ReadOnlySpan<char> this[Column column] => _row[column.Index];

    public bool MoveNext()
    {
        if (!_row.MoveNext())
            return false;
        RowsRead++;
        Failed = false;
        if (_row.Fault is { } fault)
            Fail(null, fault);
        return true;
    }

    /// <summary>Of a row that is broken as a whole, only that is reported.</summary>
    public void Fail(Column? column, string cause)
    {
        if (!Failed || !IsBroken)
            bad.Add(new BadRow(table.Name, column is null ? $"row {Number}" : $"row {Number}, column '{column.Name}'", cause));
        Failed = true;
    }

    public bool IsMissing(Column column) => format.Missing.AsLabel(this[column]);

    public void FailMissing(Column column) =>
        Fail(column, this[column].IsEmpty ? "the cell is empty, and a value is needed." : $"{Quoted(column)} stands for a missing value, and a value is needed.");

    /// <summary>Writes the cell's text as a block of UTF-8, which is empty if the value is missing.</summary>
    public void WriteLabel(Column column, ByteWriter target, bool required)
    {
        ReadOnlySpan<char> text = this[column];
        int length = 0;
        if (IsMissing(column))
        {
            if (required)
                FailMissing(column);
        }
        else if (text is "#VALUE!" or "#REF!" or "#DIV/0!" or "#NAME?" or "#NUM!" or "#NULL!" or "#FORMULA-NOT-CALCULATED" or "..")
        {
            Fail(column, $"{Quoted(column)} is not a usable value.");
        }
        else if (!Encoding.UTF8.TryGetBytes(Ascii.IsValid(text) ? text : Composed(text), _utf8, out length))
        {
            Fail(column, $"{Quoted(column)} is longer than {Limits.MaxValueBytes} bytes.");
        }
        target.Block(_utf8.AsSpan(0, length));
    }

    public double? Real(Column column)
    {
        if (!HasValue(column, required: false))
            return null;
        if (NumberText.TryParse(this[column], MarkOf(column), out double number))
            return number;
        Fail(column, $"{Quoted(column)} is not a number.");
        return null;
    }

    /// <summary>A study time, in the numeric clock's ticks.</summary>
    public long? Time(Column? column, bool required = true)
    {
        if (column is null)
            return null;
        ReadOnlySpan<char> text = this[column];
        if (!format.Missing.AsNumberOrDate(text) && NumericClock.TryReadPlain(text, MarkOf(column), out Stamp plain))
            return plain.Value;
        if (!HasValue(column, required))
            return null;
        bool isNumber = NumberText.TryParse(this[column], MarkOf(column), out decimal time);
        if (isNumber && NumericClock.InRange(time))
            return NumericClock.StampOf(time).Value;
        Fail(column, isNumber ? $"{Quoted(column)} is not a time from 0 to {Wording.Number(Limits.MaxNumericTime)}."
            : WrittenDate.TryScan(this[column], out _) ? $"{Quoted(column)} is a date, not a number. For dates use --enter-date and --date."
            : $"{Quoted(column)} is not a number.");
        return null;
    }

    public long? Whole(Column? column, long most, bool required = true)
    {
        if (column is null || !HasValue(column, required))
            return null;
        if (NumberText.TryParse(this[column], MarkOf(column), out decimal number) && decimal.IsInteger(number) && number >= 0 && number <= most)
            return (long)number;
        Fail(column, $"{Quoted(column)} is not a whole number from 0 to {Wording.Number(most)}.");
        return null;
    }

    public CellDate? Date(Column? column, Zone zone, bool required = false)
    {
        if (column is null || !HasValue(column, required) || ReadDate(column) is not (long day, var time))
            return null;
        long wallClock = day * TimeSpan.TicksPerDay + (time?.Ticks ?? 0);
        Stamp stamp = time?.OffsetMinutes is { } offset ? zone.FromInstant(wallClock - offset * TimeSpan.TicksPerMinute) : zone.FromLocal(wallClock);
        if (stamp.Value <= (format.Now.AddDays(Limits.MaxDaysAhead) - DateTimeOffset.UnixEpoch).Ticks)
            return new CellDate(stamp, IsBare: stamp.Local % TimeSpan.TicksPerDay == 0);
        Fail(column, $"{Quoted(column)} is more than {Limits.MaxDaysAhead} days ahead. If it means that nothing happened, name it with --missing.");
        return null;
    }

    public string Quoted(Column column) => Wording.Quote(this[column].ToString());

    public void Dispose() => _row.Dispose();

    /// <summary>macOS writes ü as two characters, and it must not make a second site.</summary>
    public static string Composed(ReadOnlySpan<char> text) =>
        Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text.ToString())).Replace('\uFFFE', '\uFFFD').Normalize();

    private (long Day, TimeOfDay? Time)? ReadDate(Column column)
    {
        if (WrittenDate.TryScan(this[column], out WrittenDate date))
        {
            if (date.Day(date.OwnOrder ?? format.DateOrder, format.Now.Year) is { } day)
                return (day, date.Time);
            Fail(column, $"there is no date {Quoted(column)}{(date.OwnOrder is null ? $" in the order {DateSurvey.Name(format.DateOrder)}" : "")}.");
            return null;
        }
        bool isSerial = (NumberText.TryParse(this[column], '.', out double serial) || NumberText.TryParse(this[column], ',', out serial))
            && Math.Abs(serial) < 200_000;
        if (isSerial && format.DateOrigin is { } origin && serial != 0)
            return (IsoTime.DayOf(origin) + (long)Math.Floor(serial), new TimeOfDay((long)Math.Round((serial - Math.Floor(serial)) * TimeSpan.SecondsPerDay) * TimeSpan.TicksPerSecond, null));
        Fail(column, !isSerial ? $"{Quoted(column)} is not a date."
            : serial == 0 ? "'0' is not a date. If it means that nothing happened, say so with --missing 0."
            : $"{Quoted(column)} is a number, not a date. If it counts days, say from when with --date-origin excel, excel-1904, sas, stata or r.");
        return null;
    }

    private bool HasValue(Column column, bool required)
    {
        if (!format.Missing.AsNumberOrDate(this[column]))
            return true;
        if (required)
            FailMissing(column);
        return false;
    }

    private char MarkOf(Column column) => _row.IsNumber(column.Index) ? '.' : format.DecimalMark;
}
