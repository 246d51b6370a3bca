using CohortGrains.Estimators.Folds;

namespace CohortGrains.Estimators.Regression;

/// <summary>Each group's observed events, and those that a fitted model expects.</summary>
internal sealed record ExpectedFold(Model Model, RelativeRisk Risk, HazardSteps[] Steps) : Fold
{
    public override Statistic Run(FoldInput input)
    {
        var design = new Design(input, Model);
        return new Statistic(HazardSteps.Match(Steps, design, Model).Select(match =>
        {
            (double observed, double expected) = (0, 0);
            foreach ((int i, Row row) in match.Block.Rows.Index())
            {
                observed += row.IsEvent ? row.Weight : 0;
                expected += row.Weight * row.Rate * Risk.Of(design.Columns(match.Block, i), out _) * match.Steps.During(row, match.Ranks, 0);
            }
            return (match.Block.Key, Series.Of(observed, expected));
        }));
    }
}
