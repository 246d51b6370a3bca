using CohortGrains.Intake.Tables;

namespace CohortGrains.Intake.Cells;

/// <summary>A column that a flag names.</summary>
internal sealed record Column(int Index, string Name);

/// <summary>How a table's cells are written.</summary>
internal sealed record CellFormat(MissingValues Missing, char DecimalMark, DateOrder DateOrder, DateOnly? DateOrigin, DateTimeOffset Now);

/// <summary>A first look at all the cells, so that none is read on a guess that a later one would refute.</summary>
internal sealed class CellSurvey(ITable table, CellOptions options, DateTimeOffset now)
{
    private readonly NumberSurvey _numbers = new();
    private readonly DateSurvey _dates = new(now.Year);

    public MissingValues Missing { get; } = new(options.Missing);

    public void AddNumber(IRowReader row, Column? column)
    {
        if (column is not null && !row.IsNumber(column.Index) && row[column.Index] is { IsEmpty: false } text)
            _numbers.Add(text, row.Number);
    }

    public void AddDate(IRowReader row, Column? column)
    {
        if (column is not null)
            _dates.Add(row[column.Index], row.Number);
    }

    public CellFormat Conclude(Findings findings) => new(
        Missing,
        options.DecimalMark ?? _numbers.DecimalMark(table.Name, table.Separator, findings),
        _dates.Order(table.Name, options.DateOrder, findings),
        options.DateOrigin,
        now);
}
