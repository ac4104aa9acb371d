using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>An expression or a statement that may be kept as written: what it takes from around it, and what it gives back.</summary>
internal sealed class Region
{
    public Region(IOperation root, bool isStatement, Func<ISymbol, bool> isStorage)
    {
        Root = root;
        Operations = [.. root.DescendantsAndSelf()];
        Escaping = [.. Operations.OfType<ILocalReferenceOperation>().Where(local => local.IsDeclaration && Escapes(local))];
        foreach (
            IOperation target in Operations
                .SelectMany(SideEffects.Targets)
                .Concat(Operations.OfType<IInvocationOperation>().Where(MutatesReceiver).Select(call => call.Instance!))
        )
        {
            if (
                SideEffects.RootOf(target) is ({ } variable, false)
                && IsFromOutside(variable)
                && !Written.Any(other => IsSameVariable(other, variable))
            )
                Written.Add(variable);
        }
        foreach (IOperation variable in Operations.Where(IsFromOutside))
        {
            // s.Gain may be free of the state where s is not, so a use reaches as far as fields of structs go.
            IOperation use = variable;
            while (
                !Written.Any(other => IsSameVariable(other, variable))
                && use.Type?.IsValueType == true
                && use.Parent is IMemberReferenceOperation access
                && access != root
                && isStorage(access.Member)
            )
                use = access;
            Uses.Add(use);
        }
        Returns =
        [
            .. Operations
                .OfType<IReturnOperation>()
                .Where(exit =>
                    !exit.IsImplicit && !Ancestors(exit).Any(outer => outer is IAnonymousFunctionOperation or ILocalFunctionOperation)
                ),
        ];
        NeedsFunction =
            isStatement
            || Written.Count > 0
            || Operations.Any(part => part is IAnonymousFunctionOperation or IPatternOperation or IDeclarationExpressionOperation);
    }

    public IOperation Root { get; }

    public IOperation[] Operations { get; }

    /// <summary>The expressions that bring values in, each of which becomes a hole.</summary>
    public List<IOperation> Uses { get; } = [];

    /// <summary>One reference to each outer variable that is assigned.</summary>
    public List<IOperation> Written { get; } = [];

    /// <summary>The variables that an out argument or a deconstruction declares for the code after the region.</summary>
    public ILocalReferenceOperation[] Escaping { get; }

    public IReturnOperation[] Returns { get; }

    /// <summary>Whether it has statements or names of its own, and so becomes a local function.</summary>
    public bool NeedsFunction { get; }

    /// <summary>Whether its text stands for it alone, and it neither jumps out nor leaves a pattern's variable behind.</summary>
    public bool IsSelfContained =>
        (!Root.IsImplicit || Root is IConversionOperation or IDelegateCreationOperation)
        && Root.Syntax
            is ExpressionSyntax
                and not InitializerExpressionSyntax
                or StatementSyntax
                and not (LocalDeclarationStatementSyntax or LabeledStatementSyntax)
        && Operations.All(part =>
            part switch
            {
                IBranchOperation jump => jump.BranchKind == BranchKind.GoTo
                    ? jump.Target.DeclaringSyntaxReferences.All(label => Root.Syntax.Span.Contains(label.Span))
                    : Ancestors(jump)
                        .Any(outer => outer is ILoopOperation || (outer is ISwitchOperation && jump.BranchKind == BranchKind.Break)),
                IDeclarationPatternOperation { DeclaredSymbol: { } bound } => !IsUsedOutside(bound),
                IRecursivePatternOperation { DeclaredSymbol: { } bound } => !IsUsedOutside(bound),
                IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ImplicitReceiver } => Ancestors(part)
                    .Any(outer => outer is IObjectOrCollectionInitializerOperation or IAnonymousObjectCreationOperation),
                IConditionalAccessInstanceOperation => Ancestors(part).Any(outer => outer is IConditionalAccessOperation),
                IInstanceReferenceOperation { Syntax: BaseExpressionSyntax } or IAwaitOperation => false,
                IReturnOperation exit => exit.Kind == OperationKind.Return,
                _ => part.Syntax is not (StackAllocArrayCreationExpressionSyntax or ImplicitStackAllocArrayCreationExpressionSyntax)
                    || Root.Syntax is StatementSyntax,
            }
        );

    /// <summary>Whether it has an instance operator, such as <c>operator +=</c>, which looks like an assignment and is a call.</summary>
    public bool ChangesItsOperand =>
        Operations.Any(part =>
            part
                is ICompoundAssignmentOperation { OperatorMethod.IsStatic: false }
                    or IIncrementOrDecrementOperation { OperatorMethod.IsStatic: false }
        );

    /// <summary>Whether it is there to change an object.</summary>
    public bool ChangesAnObject =>
        Operations.SelectMany(SideEffects.Targets).Any(target => SideEffects.RootOf(target).ThroughReference)
        || Operations.Any(part => part is IExpressionStatementOperation { Operation: IInvocationOperation });

    /// <summary>
    /// Whether it gives a query that runs later, by when a variable that its lambda reads may have changed. A hole holds only
    /// the value of now.
    /// </summary>
    public bool OutlivesAVariable =>
        Root is IInvocationOperation or ITranslatedQueryOperation
        && Root.Type is { TypeKind: TypeKind.Interface or TypeKind.Delegate }
        && Operations
            .Where(IsFromOutside)
            .Any(use =>
                Ancestors(use).Any(outer => outer is IAnonymousFunctionOperation)
                && Whole
                    .Descendants()
                    .SelectMany(SideEffects.Targets)
                    .Any(target =>
                        SideEffects.RootOf(target) is ({ } variable, false)
                        && IsSameVariable(variable, use)
                        && variable is not ILocalReferenceOperation { IsDeclaration: true }
                    )
            );

    private IOperation Whole
    {
        get
        {
            IOperation top = Root;
            while (top.Parent is not null)
                top = top.Parent;
            return top;
        }
    }

    public static ISymbol? VariableOf(IOperation use) =>
        (use as ILocalReferenceOperation)?.Local ?? (ISymbol?)(use as IParameterReferenceOperation)?.Parameter;

    public static bool IsSameVariable(IOperation a, IOperation b) =>
        a.Kind == b.Kind
        && a is ILocalReferenceOperation or IParameterReferenceOperation or IInstanceReferenceOperation
        && VariableOf(a).Same(VariableOf(b));

    public bool Declares(ISymbol symbol) =>
        symbol.Locations.Any(location => location.SourceTree == Root.Syntax.SyntaxTree && Root.Syntax.Span.Contains(location.SourceSpan));

    private static bool MutatesReceiver(IInvocationOperation call) =>
        call is { TargetMethod.IsReadOnly: false, Instance.Type: { IsValueType: true, IsReadOnly: false, IsRefLikeType: false } type }
        && call.Instance.IsWritable()
        && !type.IsNullable()
        && type.SpecialType == SpecialType.None
        && type.TypeKind != TypeKind.Enum;

    private bool IsFromOutside(IOperation operation) =>
        operation is IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance } self
            ? self.Parent is not IInvocationOperation { TargetMethod.MethodKind: MethodKind.LocalFunction }
            : VariableOf(operation) is { } variable
                && !Declares(variable)
                && !variable.Locations.IsEmpty
                && !Ancestors(operation).Any(outer => outer is INameOfOperation);

    private bool Escapes(ILocalReferenceOperation declaration) =>
        declaration.Parent is IDeclarationExpressionOperation or ITupleOperation && IsUsedOutside(declaration.Local);

    private bool IsUsedOutside(ISymbol variable) =>
        Whole
            .Descendants()
            .OfType<ILocalReferenceOperation>()
            .Any(use => use.Local.Same(variable) && !Root.Syntax.Span.Contains(use.Syntax.Span));

    /// <summary>The operations around one, up to and with the root.</summary>
    private IEnumerable<IOperation> Ancestors(IOperation operation)
    {
        while (operation != Root && operation.Parent is not null)
            yield return operation = operation.Parent;
    }
}
