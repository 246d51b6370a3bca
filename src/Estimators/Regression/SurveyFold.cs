using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Regression;

/// <summary>Under (variable, level): rows, and a number's sum and sum of squares. The variable −1 counts all rows.</summary>
internal sealed record SurveyFold(Model Model) : Fold
{
    public override Statistic Run(FoldInput input)
    {
        var rows = ModelRows.Of(input, Model);
        List<(GroupKey, Series)> seen = [];
        foreach (Block block in rows.Blocks(Model))
        {
            void Add(int variable, string? level, params double[] sums) =>
                seen.Add((new GroupKey([.. block.Key.Values, variable.ToString(CultureInfo.InvariantCulture), level]), Series.Of(sums)));
            Add(-1, null, block.Rows.Count);
            foreach ((int index, Variable variable) in Model.Variables.Index())
            {
                (double sum, double squares, int[] counts) = (0, 0, new int[rows.Levels[index].Count]);
                for (int place = index; place < block.Values.Count; place += Model.Variables.Length)
                {
                    double value = block.Values[place];
                    (sum, squares) = (sum + value, squares + value * value);
                    if (!variable.IsNumber)
                        counts[(int)value]++;
                }
                if (variable.IsNumber)
                    Add(index, null, block.Rows.Count, sum, squares);
                foreach ((string level, int place) in rows.Levels[index].Where(level => counts[level.Value] > 0))
                    Add(index, level, counts[place]);
            }
        }
        return new Statistic(seen).With(rows.LackingTerm, rows.LackingRate);
    }
}
