namespace KalmanGen.Runtime;

/// <summary>What a gate remembers of one sensor's run of refused readings, and the jump that they suggest.</summary>
internal readonly ref struct RefusalRun(Span<double> numbers, int states, int measured)
{
    /// <summary>How many of the latest readings are kept.</summary>
    public const int Window = 8;

    private const int Header = 6;
    private readonly Span<double> _numbers = numbers;

    /// <summary>The readings that are kept.</summary>
    public int Count
    {
        get => (int)_numbers[0];
        set => _numbers[0] = value;
    }

    /// <summary>The sensor that has contradicted this run, which then has nothing more to say.</summary>
    public int? VetoedBy
    {
        get => _numbers[1] == 0 ? null : (int)_numbers[1] - 1;
        set => _numbers[1] = value + 1 ?? 0;
    }

    /// <summary>The count of all readings when the jump took its present form. Other sensors have had their say once heard after it.</summary>
    public ref double ProposedAt => ref _numbers[2];

    /// <summary>How much worse the accepted readings fit the jump than they fit the estimate, as a sum of NIS.</summary>
    public ref double Doubt => ref _numbers[3];

    /// <summary>Whether the jump includes rates.</summary>
    public bool Drifts
    {
        get => _numbers[4] != 0;
        set => _numbers[4] = value ? 1 : 0;
    }

    /// <summary>Whether another sensor has had a reading refused that fits the jump.</summary>
    public bool IsSeconded
    {
        get => _numbers[5] != 0;
        set => _numbers[5] = value ? 1 : 0;
    }

    /// <summary>The change of state that fits the readings best.</summary>
    public Span<double> Jump => _numbers.Slice(Header, states);

    /// <summary>The variance of each of its components.</summary>
    public Span<double> JumpVariance => _numbers.Slice(Header + states, states);

    public int RowCount => Count * measured;

    /// <summary>The sum of the squared innovations.</summary>
    public double Squares
    {
        get
        {
            double sum = 0;
            for (int i = 0; i < RowCount; i++)
                sum += Row(i).Innovation * Row(i).Innovation;
            return sum;
        }
    }

    private Span<double> Rows => _numbers[(Header + 2 * states)..];

    public static int Length(int states, int measured) => Header + 2 * states + Window * measured * (states + 2);

    /// <summary>The readings that must agree. A run that is allowed to be long leaves out its first, so that a lone outlier costs nothing.</summary>
    public static int Quorum(int maxRejections) => maxRejections < 4 ? maxRejections + 1 : Math.Min(maxRejections, Window);

    /// <summary>Whether the reading that the sensor has just had refused is one of those.</summary>
    public static bool IsEvidence(int rejections, int maxRejections) =>
        maxRejections > 0 && rejections > maxRejections - Quorum(maxRejections);

    /// <summary>One measured number, oldest first. A number that was not measured is all zeros.</summary>
    public EvidenceRow Row(int index) => new(Rows.Slice(index * (states + 2), states + 2));

    /// <summary>Makes room for a reading, whose rows are then the last.</summary>
    public void Add()
    {
        if (Count == Window)
            Rows[(measured * (states + 2))..].CopyTo(Rows);
        else
            Count++;
    }

    public void Clear() => _numbers.Clear();
}

/// <summary>innovation = slopes·jump + noise, scaled so that the noise has a variance of 1.</summary>
internal readonly ref struct EvidenceRow(Span<double> numbers)
{
    private readonly Span<double> _numbers = numbers;

    public Span<double> Slopes => _numbers[2..];

    public ref double Innovation => ref _numbers[0];

    public ref double Time => ref _numbers[1];

    public bool IsMeasured
    {
        get
        {
            bool any = Innovation != 0;
            foreach (double slope in Slopes)
                any |= slope != 0;
            return any;
        }
    }

    public void Clear() => _numbers.Clear();
}
