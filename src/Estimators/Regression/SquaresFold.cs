using System.Runtime.CompilerServices;
using CohortGrains.Estimators.Folds;

namespace CohortGrains.Estimators.Regression;

/// <summary>
/// The second half of a Cox step: for each sum of the <paramref name="Steps"/>, the rows' squared gradients times their risk
/// and their share of that sum. Last come the squared gradients of the events, if the risk is linear.
/// </summary>
internal sealed record SquaresFold(Model Model, RelativeRisk Risk, HazardSteps[] Steps) : Fold
{
    public override Statistic Run(FoldInput input)
    {
        var design = new Design(input, Model);
        return new Statistic(HazardSteps.Match(Steps, design, Model).Select(match => (match.Block.Key, Sum(design, match.Block, match.Steps, match.Ranks))));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Series Sum(Design design, Block block, HazardSteps steps, int[] ranks)
    {
        int triangle = Sums.Triangle(Model.Columns.Length);
        double[] sums = new double[(steps.Width + 1) * triangle];
        for (int i = 0; i < block.Rows.Count; i++)
        {
            Row row = block.Rows[i];
            Span<double> x = design.Columns(block, i);
            double risk = row.Weight * row.Rate * Risk.Of(x, out _);
            for (int sum = 0; sum < steps.Width; sum++)
                Sums.AddSquare(sums.AsSpan(sum * triangle), risk * steps.During(row, ranks, sum), x);
            if (row.IsEvent && Risk.IsLinear)
                Sums.AddSquare(sums.AsSpan(steps.Width * triangle), row.Weight, x);
        }
        return Series.Of(sums);
    }
}
