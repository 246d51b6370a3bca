using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Regression;

/// <summary>
/// The sum over subjects of their squared score residuals. The <paramref name="Steps"/> hold the hazard, its slope, and the events' mean
/// gradient.
/// </summary>
internal sealed record ResidualsFold(Model Model, RelativeRisk Risk, HazardSteps[] Steps) : Fold
{
    public override Statistic Run(FoldInput input)
    {
        var design = new Design(input, Model);
        int size = Model.Columns.Length;
        (double[] residuals, double[] weights, GroupKey? key) = (Baseline.Room(design.Source.Subjects, size), new double[design.Source.Subjects], null);
        foreach ((Block block, HazardSteps steps, int[] ranks) in HazardSteps.Match(Steps, design, Model))
        {
            key = block.Key;
            for (int i = 0; i < block.Rows.Count; i++)
            {
                Row row = block.Rows[i];
                Span<double> x = design.Columns(block, i);
                (double risk, double hazard, weights[row.Subject]) = (row.Rate * Risk.Of(x, out _), steps.During(row, ranks, 0), row.Weight);
                for (int j = 0; j < size; j++)
                {
                    double ofEvent = row.IsEvent ? x[j] - steps.During(row, ranks, 1 + size + j) : 0;
                    residuals[row.Subject * size + j] += ofEvent - risk * (x[j] * hazard - steps.During(row, ranks, 1 + j));
                }
            }
        }
        double[] sums = new double[Sums.Triangle(size)];
        for (int subject = 0; subject < weights.Length; subject++)
            Sums.AddSquare(sums, weights[subject], residuals.AsSpan(subject * size, size));
        return new Statistic(key is null ? [] : [(key, Series.Of(sums))]);
    }
}
