using System.Text;
using CohortGrains.Contracts.Answers;
using CohortGrains.Estimators;
using CohortGrains.Estimators.Answers;
using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Strata;

namespace CohortGrains.Intake.Tests.Shapes;

/// <summary>A cohort in memory into which texts are imported as files. In a text, " / " ends a line.</summary>
internal sealed class Loaded
{
    private readonly IntakeOptions _options;
    private LocalCohort? _cohort;
    private EventChunk[]? _wholeSubjects;

    public Loaded(string text, IntakeOptions options, bool skipBadRows = false)
    {
        _options = options with { Now = new DateTimeOffset(2026, 12, 1, 0, 0, 0, TimeSpan.Zero) };
        Import(text, skipBadRows);
    }

    /// <summary>The findings, notes and rows left out.</summary>
    public List<string> Said { get; } = [];

    public LocalCohort Cohort => _cohort!;

    public string Diagram => string.Join(", ", Cohort.Definition.Diagram.Transitions.Select(Cohort.Definition.Diagram.Describe));

    public static string Refusal(string text, IntakeOptions options) => Assert.Throws<RefusalException>(() => new Loaded(text, options)).Message;

    /// <summary>Returns how many events were news.</summary>
    public int Import(string text, bool skipBadRows = false)
    {
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllText(path, text.Replace(" / ", "\n"));
            using var files = new UserFiles([path]);
            IEventSource source = files.Open(_cohort is null ? _options : _options with { Definition = _cohort.Definition }, new Findings(Said.Add));
            var bad = new BadRows(skipBadRows ? row => Said.Add(row.ToString()) : null);
            EventChunk[] chunks = [.. source.Read(bad)];
            bad.RequireAcceptable();
            Said.AddRange(source.Notes);
            _wholeSubjects = _cohort is null && source.Replaces.Count > 0 ? chunks : null;
            _cohort ??= new LocalCohort("test", source.Definition);
            return chunks.SelectMany(chunk => chunk.Batches).Sum(batch => _cohort.Append(batch.StratumKey, batch.Batch, source.Replaces).Accepted);
        }
        finally
        {
            File.Delete(path);
        }
    }

    /// <summary>Where the program would only count the file's subjects, that must give the same answer.</summary>
    public Answer Ask(string text)
    {
        string[] parts = text.Split('?', '&');
        var query = new Query(parts[0], Cohort.Definition, parts[1..].Select(part => part.Split('=')).Select(pair => KeyValuePair.Create(pair[0], pair[1])));
        Answer answer = Cohort.Estimate(query);
        if (_wholeSubjects is not null && CountedCohort.CanAnswer(query))
        {
            var counted = new CountedCohort("test", Cohort.Definition, query);
            foreach ((string key, byte[] batch) in _wholeSubjects.SelectMany(chunk => chunk.Batches))
                counted.Append(key, batch);
            Assert.Equal(Json(answer), Json(counted.Estimate(default)));
        }
        return answer;
    }

    public string Column(string query, string name) => string.Join(' ', Ask(query).Rows.Column(name));

    public string Exactly(string query = "aalen-johansen") => Json(Ask(query));

    public void AssertSaid(string words) => Assert.Contains(Said, line => line.Contains(words, StringComparison.Ordinal));

    private static string Json(Answer answer) => Encoding.UTF8.GetString(AnswerJson.Write(answer with { Version = "" }).Span);
}
