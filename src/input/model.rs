//! A model: what a file or a family says, with the command line's flags laid over it.

use std::path::Path;

use itertools::Itertools;

use super::format::GraphText;
use super::{Draft, Format, Options, draft, json, model_file, text};
use crate::error::{Error, Result, bail, quoted};
use crate::graph::{Graph, family};
use crate::limits;
use crate::number::{Rational, UBig};
use crate::protocol::{System, Timing};

/// A [`System`] with a number of rounds and the results expected of it.
///
/// ```
/// let model = iabc::Model::from_toml("graph = 'chord:5'\nf = 1\nk = 4")?;
/// assert_eq!(model.system().graph().edge_count(), 15);
/// # Ok::<(), iabc::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model {
    /// The family or the path, as the user gave it.
    pub(crate) name: String,
    pub(crate) description: Option<String>,
    pub(crate) system: System,
    /// If not, the system has `f = 0`.
    pub(crate) f_given: bool,
    pub(crate) k: Option<usize>,
    pub(crate) expect: Expectations,
    /// What was assumed or dropped in reading.
    pub(crate) notes: Vec<String>,
}

/// What a model claims about itself.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Expectations {
    pub condition: Option<bool>,
    /// The exact `c(k)`.
    pub worst: Option<Rational>,
    /// A bound on `c(k)`.
    pub at_most: Option<Rational>,
    pub beta: Option<Rational>,
    /// The distinct values of `τ` over the fault sets, ascending.
    pub tau: Option<Vec<UBig>>,
    pub validity: Option<bool>,
    pub converges: Option<bool>,
}

/// What the command line says. It outranks the file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Overrides {
    pub f: Option<usize>,
    pub k: Option<usize>,
    pub timing: Option<Timing>,
    /// `a,b` or `none`.
    pub faulty: Option<String>,
    pub reading: Options,
}

impl Model {
    /// Reads a model file. The graph files that it names lie relative to it.
    ///
    /// # Errors
    /// If the model or one of its graphs cannot be read, or it gives no `f`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let model = Self::load(path.as_ref(), &Overrides::default())?;
        model.with_f().map_err(|error| error.at(text::place(path.as_ref())))
    }

    /// Reads the text of a model. The graph files that it names lie relative to the current folder.
    ///
    /// # Errors
    /// As for [`Model::open`].
    pub fn from_toml(text: &str) -> Result<Self> {
        let reading = Options { format: Some(Format::Model), ..Options::default() };
        Self::from_text(text, Path::new(""), &Overrides { reading, ..Overrides::default() })?
            .with_f()
    }

    /// The network, `f`, the timing and the fault sets.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The number of rounds, if the model gives one.
    pub fn k(&self) -> Option<usize> {
        self.k
    }

    /// `k`, for a command that cannot do without.
    pub(crate) fn required_k(&self) -> Result<usize> {
        self.k.ok_or_else(|| Error::new("k is missing: give the number of rounds, as `-k 3`"))
    }

    fn with_f(self) -> Result<Self> {
        if !self.f_given {
            bail!("f is missing: give the number of faults to tolerate, as in `f = 1`");
        }
        Ok(self)
    }

    /// Reads a family, a file of any format, or `-`. `f` may be missing.
    pub(crate) fn load(source: &Path, flags: &Overrides) -> Result<Self> {
        let name = source.to_string_lossy();
        if family::is_family(&name) {
            let mut draft = Draft::default();
            draft.add_graph(&Graph::family(&name, flags.f)?)?;
            return Written::of_drafts(&mut [draft], flags.reading.undirected)?
                .under(flags, source);
        }
        require_file_or_family(source)?;
        let (text, note) = text::read_noting(source, limits::GRAPH_BYTES)?;
        let mut model =
            Self::from_text(&text, source, flags).map_err(|error| error.at(text::place(source)))?;
        model.notes.splice(..0, note);
        Ok(model)
    }

    pub(super) fn from_text(text: &str, path: &Path, flags: &Overrides) -> Result<Self> {
        let source = GraphText::new(text, path, flags.reading)?;
        let stored =
            (source.format == Some(Format::Json)).then(|| json::stored_system(&source.text));
        let written = if source.format == Some(Format::Model) {
            let mut written = model_file::read(&source.text, path.parent().unwrap_or(path), flags)?;
            written.notes.splice(..0, source.title.as_deref().map(draft::title_note));
            written
        } else if let Some(system) = stored.transpose()?.flatten() {
            let mut written = Written::of_system(&system, flags.reading.undirected)?;
            // A command that needs no f also writes 0.
            let is_unasked = system.f() == 0 && flags.f.is_none();
            written
                .notes
                .extend(is_unasked.then(|| "the document has f = 0; -f overrides it".into()));
            written
        } else {
            let mut draft = Draft::default();
            source.read_graph(&mut draft)?;
            Written::of_drafts(&mut [draft], flags.reading.undirected)?
        };
        written.under(flags, path)
    }
}

/// `ring:5` is rather an unknown family than a missing file.
fn require_file_or_family(source: &Path) -> Result<()> {
    let name = source.to_string_lossy();
    let has_size = name.split(':').nth(1).is_some_and(|size| size.parse::<usize>().is_ok());
    if (has_size || family::NAMES.contains(&&*name)) && !source.exists() {
        let families = family::NAMES.join(":…, ");
        bail!("{}: no such file or family; the families are {families}:…", quoted(&name));
    }
    Ok(())
}

/// The nodes that `a,b` or `none` stands for. A node's whole name outranks both readings.
pub(super) fn names_in(list: &str, graph: &Graph) -> Vec<String> {
    if graph.names().iter().any(|name| name == list) {
        vec![list.into()]
    } else if list.trim().eq_ignore_ascii_case("none") {
        Vec::new()
    } else {
        list.split(',').map(|name| name.trim().into()).collect()
    }
}

/// A model as its source has it, before the flags.
#[derive(Default)]
pub(super) struct Written {
    pub description: Option<String>,
    pub graphs: Vec<Graph>,
    /// Whether `--undirected` has added edges to `graphs`.
    pub redirected: bool,
    pub periodic: bool,
    pub f: Option<usize>,
    pub k: Option<usize>,
    pub timing: Option<Timing>,
    pub faulty: Option<Vec<String>>,
    pub expect: Expectations,
    pub notes: Vec<String>,
}

impl Written {
    pub fn of_drafts(drafts: &mut [Draft], undirected: bool) -> Result<Self> {
        let edges = |drafts: &[Draft]| drafts.iter().map(Draft::edge_count).sum::<usize>();
        let before = edges(drafts);
        if undirected {
            drafts.iter_mut().for_each(Draft::make_undirected);
        }
        Ok(Self {
            graphs: draft::finish(drafts)?,
            redirected: edges(drafts) != before,
            notes: drafts.iter_mut().flat_map(Draft::take_notes).unique().collect(),
            ..Self::default()
        })
    }

    fn of_system(system: &System, undirected: bool) -> Result<Self> {
        let mut drafts = vec![Draft::default(); system.period()];
        for (draft, graph) in drafts.iter_mut().zip(system.graphs()) {
            draft.add_graph(graph)?;
        }
        Ok(Self {
            periodic: system.is_periodic(),
            f: Some(system.f()),
            timing: Some(system.timing()),
            faulty: system.fixed_faulty().map(|faulty| system.graph().names_of(faulty)),
            ..Self::of_drafts(&mut drafts, undirected)?
        })
    }

    fn under(mut self, flags: &Overrides, source: &Path) -> Result<Model> {
        let faulty = flags.faulty.as_ref().map(|list| names_in(list, &self.graphs[0]));
        self.drop_expectations(flags, faulty.as_deref());
        let f = flags.f.or(self.f);
        let mut system = match self.periodic {
            true => System::periodic(self.graphs, f.unwrap_or(0))?,
            false => System::new(self.graphs.swap_remove(0), f.unwrap_or(0))?,
        };
        system = system.with_timing(flags.timing.or(self.timing).unwrap_or_default())?;

        if let Some(names) = faulty.or(self.faulty) {
            system = system.with_faulty(&names).map_err(|error| error.at("--faulty"))?;
        }
        Ok(Model {
            name: source.to_string_lossy().into(),
            description: self.description,
            system,
            f_given: f.is_some(),
            k: flags.k.or(self.k),
            expect: self.expect,
            notes: self.notes,
        })
    }

    /// Expectations describe the model as written, so they go when a flag changes it.
    fn drop_expectations(&mut self, flags: &Overrides, faulty: Option<&[String]>) {
        let as_written = |names: &[String]| {
            self.faulty.as_ref().is_some_and(|own| own.iter().sorted().eq(names.iter().sorted()))
        };
        let changes = [
            ("-f", flags.f.zip(self.f).is_some_and(|(flag, own)| flag != own)),
            ("--timing", flags.timing.is_some_and(|flag| flag != self.timing.unwrap_or_default())),
            ("--faulty", faulty.is_some_and(|names| !as_written(names))),
            ("--undirected", self.redirected),
        ];
        if let Some((flag, _)) = changes.iter().find(|(_, changed)| *changed)
            && std::mem::take(&mut self.expect) != Expectations::default()
        {
            self.notes.push(format!("{flag} changes the model: its expectations are not checked"));
        }
        if flags.k.is_some_and(|k| Some(k) != self.k)
            && (self.expect.worst.take(), self.expect.at_most.take()) != (None, None)
        {
            self.notes.push("-k changes the model: `worst` and `at_most` are not checked".into());
        }
    }
}
