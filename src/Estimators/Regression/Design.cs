using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CohortGrains.Estimators.Folds;

namespace CohortGrains.Estimators.Regression;

/// <summary>Gives each row of a stratum its centred and scaled columns.</summary>
internal sealed class Design
{
    private readonly int _variables;
    private readonly (int Variable, int Level, double Centre, double Factor)[] _columns;
    private readonly double[] _row;

    public Design(FoldInput input, Model model)
    {
        (_variables, Source, _row) = (model.Variables.Length, ModelRows.Of(input, model), new double[model.Columns.Length]);
        int LevelOf(Column column) => column.Level is null ? -1 : Source.Levels[column.Variable].GetValueOrDefault(column.Level, int.MaxValue);
        _columns = [.. model.Columns.Select(column => (column.Variable, LevelOf(column), column.Centre, 1 / column.Scale))];
        Blocks = Source.Blocks(model).Select(block =>
        {
            input.Cancellation.ThrowIfCancellationRequested();
            return block;
        });
    }

    public ModelRows Source { get; }

    public IEnumerable<Block> Blocks { get; }

    /// <summary>Valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Columns(Block block, int row)
    {
        ReadOnlySpan<double> values = CollectionsMarshal.AsSpan(block.Values)[(row * _variables)..];
        (var columns, double[] result) = (_columns, _row);
        for (int j = 0; j < columns.Length; j++)
        {
            (int variable, int level, double centre, double factor) = columns[j];
            result[j] = ((level < 0 ? values[variable] : values[variable] == level ? 1 : 0) - centre) * factor;
        }
        return result;
    }
}
