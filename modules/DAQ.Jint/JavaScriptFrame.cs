using System.Text.RegularExpressions;
using Jint;
using Jint.Constraints;
using Jint.Native;
using Jint.Runtime;
using Jint.Runtime.Descriptors;

namespace Ferrule.Modules.Jint;

/// <summary>One user's engine for a JavaScript procedure, with the ports as its global variables.</summary>
internal sealed class JavaScriptFrame(JavaScriptProcedure procedure) : Frame(procedure)
{
    private const long MaxDeferredBytes = 256 << 20;

    private readonly List<PortVariable> objectPorts = [];
    private Bridge? bridge;
    private JsValue body = JsValue.Undefined;
    private PortVariable? self;

    protected override void Execute()
    {
        try
        {
            bridge ??= Start();
            var result = bridge.Engine.Call(body, self?.Value ?? JsValue.Undefined, []);
            bridge.Engine.Advanced.ProcessTasks();
            objectPorts.ForEach(port => port.Flush());
            if (procedure.Result >= 0 && !result.IsUndefined())
            {
                this[procedure.Result] = bridge.ToPort(result, procedure.Ports[procedure.Result].Type);
            }
        }
        catch (JavaScriptException error)
        {
            var start = error.Location.Start;
            throw new FerruleException(
                start.Line > 1 ? $"Line {start.Line - 1}, column {start.Column + 1}: {error.Message}" : error.Message);
        }
        catch (MemoryLimitExceededException)
        {
            throw new InsufficientMemoryException();
        }
        catch (RegexMatchTimeoutException)
        {
            throw new ProcedureAbortedException("The procedure ran past its time limit in a regular expression.");
        }
    }

    protected override void ForgetVariables()
    {
        base.ForgetVariables();
        objectPorts.Clear();
        (bridge, body, self) = (null, JsValue.Undefined, null);
    }

    private Bridge Start()
    {
        var limits = new Limits(this);
        var engine = new Engine(options =>
        {
            options.Strict = true;
            options.Culture = CultureInfo.InvariantCulture;
            options.AgentCanSuspend = false;
            options.Host.StringCompilationAllowed = false;
            options.Constraints.StackOverflowGuard = true;
            options.Constraints.RegexTimeout = procedure.Source.TimeLimit;
            options.Constraints.MaxArraySize = ScriptObject.MaxCount;
            options.Constraint(limits);
            options.LimitMemory(MaxDeferredBytes);
        });
        limits.Deferred = engine.Constraints.Find<MemoryLimitConstraint>();
        var started = new Bridge(engine, this);
        var ports = new JsObject(engine);
        Globals.Define(started);
        engine.SetValue("io", ports);
        for (var index = 0; index < procedure.Ports.Count; index++)
        {
            var port = procedure.Ports[index];
            var variable = new PortVariable(started, index, port.Type);
            ports.FastSetProperty(port.Id, variable);
            engine.Global.FastSetProperty(port.Id, variable);
            self = port.Id == "this" ? variable : self;
            if (port.Type == DataType.Object)
            {
                objectPorts.Add(variable);
            }
        }

        ports.PreventExtensions();
        body = engine.Evaluate(procedure.Script);
        return started;
    }

    /// <summary>
    /// A variable that is a port. An object port keeps its JavaScript form, which is copied out after each run.
    /// </summary>
    private sealed class PortVariable(Bridge bridge, int index, DataType type)
        : PropertyDescriptor(
            PropertyFlag.CustomJsValue | PropertyFlag.Writable | PropertyFlag.Enumerable | PropertyFlag.ConfigurableSet)
    {
        private JsValue? held;
        private ScriptValue heldSource;

        protected override JsValue? CustomValue
        {
            get
            {
                var value = bridge.Frame[index];
                if (held is not null && value.IsSame(heldSource))
                {
                    return held;
                }

                var converted = bridge.ToJavaScript(value);
                (held, heldSource) = type >= DataType.String ? (converted, value) : default;
                return converted;
            }

            set
            {
                bridge.Frame[index] = bridge.ToPort(value ?? JsValue.Undefined, type);
                (held, heldSource) = type == DataType.Object && value!.IsObject() ? (value, bridge.Frame[index]) : default;
            }
        }

        public void Flush()
        {
            if (held is not null && bridge.Frame[index].IsSame(heldSource))
            {
                CustomValue = held;
            }
        }
    }

    private sealed class Limits(Frame frame) : Constraint
    {
        private const long BytesPerCheck = 1 << 24;

        private long allocatedAtCheck;

        /// <summary>
        /// Jint's <c>+</c> puts off copying long strings, so a few of them can stand for a gigabyte. Only Jint's own limit counts
        /// that. It would count garbage too, so it starts afresh whenever the frame has looked at the real memory.
        /// </summary>
        public MemoryLimitConstraint? Deferred { get; set; }

        // One statement can allocate a gigabyte, so a count of statements alone would look too seldom.
        public override void Check()
        {
            var allocated = GC.GetAllocatedBytesForCurrentThread();
            if (Math.Abs(allocated - allocatedAtCheck) > BytesPerCheck)
            {
                allocatedAtCheck = allocated;
                frame.CheckLimits();
                Deferred?.Reset();
            }

            frame.Step();
        }

        public override void Reset()
        {
        }
    }
}
