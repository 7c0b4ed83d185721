//! A scene's text with everything that overrides it, and the scenes beside one that has been read.

use super::files::Files;
use super::{Light, MEGABYTES, SceneFile};
use crate::document::{self, Function, Problem, Scope, Value};
use crate::error::read_text;
use crate::{Error, Place};
use blochscat::{Complex64, Parameter, Part, Scene};
use blochscat_words::internal::excerpt;
use blochscat_words::{number, suggestion};
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What can be set, varied and fitted in any scene. A parameter of the same name hides one, with a
/// warning unless the light follows it.
pub(super) const KEYS: [&str; 4] = ["wavenumber", "wavelength", "angle", "azimuth"];

/// All that a [`SceneFile`] is made from.
#[derive(Clone)]
#[must_use]
pub struct Recipe {
    pub(super) text: Arc<str>,
    pub(super) path: PathBuf,
    pub(super) settings: Vec<(String, f64)>,
    pub(super) functions: Vec<(String, Function)>,
    pub(super) files: Files,
    /// Whether it may lack a wavelength and a source, even without `[resonances]`.
    pub(super) may_be_dark: bool,
    tolerance: Option<f64>,
}

impl std::fmt::Debug for Recipe {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} with {:?}", self.path.display(), self.settings)
    }
}

impl Recipe {
    /// For the scene file at `path`.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self::new(&read_text(path, MEGABYTES)?, path))
    }

    /// For a `text`. Messages name it `path`, and its files are looked for beside that.
    pub fn new(text: &str, path: &Path) -> Self {
        Self {
            text: text.into(),
            path: path.to_owned(),
            settings: Vec::new(),
            functions: Vec::new(),
            files: Files::beside(path),
            may_be_dark: false,
            tolerance: None,
        }
    }

    /// The scene's text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Overrides the scene's tolerance, if one is given.
    pub fn tolerance(self, tolerance: Option<f64>) -> Self {
        Self { tolerance: tolerance.or(self.tolerance), ..self }
    }

    /// Overrides a parameter, or `wavelength`, `wavenumber`, `angle`, `azimuth`, `bloch` or
    /// `along_grooves`.
    pub fn set(mut self, name: &str, value: f64) -> Self {
        let name = name.trim().to_lowercase();
        self.settings.retain(|(earlier, _)| *earlier != name);
        self.settings.push((name, value));
        self
    }

    /// Lets the scene lack its light until it is solved, since its window of resonances may come later.
    #[doc(hidden)]
    pub fn may_be_dark(self) -> Self {
        Self { may_be_dark: true, ..self }
    }

    /// Lets the text `name` stand for a height, an offset, a density, or an index by wavelength.
    pub fn function(
        mut self,
        name: &str,
        function: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        self.functions.push((name.to_owned(), Arc::new(function)));
        self
    }

    /// Lets `text` stand for the file that the scene calls `name`.
    pub fn file(self, name: &str, text: &str) -> Self {
        Self { files: self.files.with(name, text), ..self }
    }

    /// The name and the text of each such file. The recipe of a scene that has been read has them all.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<(String, Arc<str>)> {
        self.files.texts()
    }

    /// Reads the scene. Its files are read now and never again, whatever is set or varied later.
    pub fn read(mut self) -> Result<SceneFile, Error> {
        self.files = self.files.apart();
        let mut file = SceneFile::from_recipe(&self).map_err(|problem| self.invalid(problem))?;
        for (name, value) in &self.settings {
            file.value(name)?;
            if !value.is_finite() {
                return Err(Error::invalid(format!("`{name}` must be set to a finite number")));
            }
        }
        if let Some(tolerance) = self.tolerance {
            file.tolerance = tolerance;
            file.places.retain(|place| place.0 != Part::Tolerance);
        }
        file.plain = file.plain.tolerance(file.tolerance).memory(file.memory);
        Ok(SceneFile { scene: file.scene_at(&[], &[], &file.derivatives)?, ..file })
    }

    fn invalid(&self, Problem { span, message }: Problem) -> Error {
        Error::Invalid { message, place: Some(Place::new(&self.path, &self.text, &span)) }
    }

    pub(super) fn with(&self, settings: &[(&str, f64)]) -> Self {
        settings.iter().fold(self.clone(), |recipe, &(name, value)| recipe.set(name, value))
    }

    /// The scene alone, with its sources once for each of `angles`.
    pub(super) fn scene(&self, angles: &[f64]) -> Result<SceneFile, Error> {
        let file = SceneFile::from_recipe(self).map_err(|problem| self.invalid(problem))?;
        Ok(SceneFile { plain: lit(file.plain.clone(), &file.lights, angles), ..file })
    }
}

/// `scene` with its `lights` once for each of `angles`, if there are any.
fn lit(scene: Scene, lights: &[Light], angles: &[f64]) -> Scene {
    let sources =
        angles.iter().flat_map(|&angle| lights.iter().map(move |light| light.source(Some(angle))));
    if angles.is_empty() { scene } else { scene.sources(sources) }
}

impl SceneFile {
    /// What it was made from.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// Whether `name`, in any letter case, is one of its parameters.
    pub fn has_parameter(&self, name: &str) -> bool {
        self.parameters.iter().any(|(known, _)| *known == name.trim().to_lowercase())
    }

    /// The value of a parameter, or of `wavelength`, `wavenumber`, the first `angle` or `azimuth`,
    /// `bloch` or `along_grooves`.
    pub fn value(&self, name: &str) -> Result<f64, Error> {
        let key = name.trim().to_lowercase();
        let parameter =
            self.parameters.iter().find(|(known, _)| *known == key).map(|(_, value)| *value);
        let found = parameter.map(Ok).unwrap_or_else(|| match &key[..] {
            "wavenumber" => Ok(self.wavenumber),
            "wavelength" => Ok(self.wavelength),
            "bloch" if self.window.is_some() || self.recipe.may_be_dark => Ok(self.bloch),
            "angle" => self.lights.iter().find_map(|light| light.angle()).ok_or_else(|| {
                "no source has an angle to vary; add a plane wave or a beam".to_owned()
            }),
            "azimuth" => {
                let first = self.lights.iter().find(|light| light.angle().is_some());
                first.map(|light| light.azimuth.unwrap_or(0.0)).ok_or_else(|| "no source has an azimuth to vary; add a plane wave or a beam".to_owned())
            }
            "along_grooves" => self.along_grooves.or(self.lights.iter().all(Light::is_guided).then_some(0.0)).ok_or_else(|| {
                "the scene has no `along_grooves`; add it at its start, or for a plane wave vary `azimuth`".to_owned()
            }),
            _ => {
                let keys = KEYS.into_iter().chain(self.window.map(|_| "bloch"));
                let known =
                    Vec::from_iter(self.parameters.iter().map(|(name, _)| &name[..]).chain(keys));
                let fault = "is no parameter of the scene, so it cannot be varied";
                Err(format!("`{}` {fault}; {}", excerpt(name), suggestion(name, &known)))
            }
        });
        found.map_err(Error::invalid)
    }

    /// The scene with further `settings`, and with the `derivatives` by these names. If there are
    /// `angles`, its sources come once for each of them, so that they share a solve.
    pub fn scene_at(
        &self,
        settings: &[(&str, f64)],
        angles: &[f64],
        derivatives: &[String],
    ) -> Result<Scene, Error> {
        let (recipe, reread) = (self.recipe.with(settings), &mut None);
        let mut scene = self.plain.clone();
        if settings.iter().any(|(name, _)| self.has_parameter(name)) {
            scene = reread.insert(recipe.scene(angles)?).plain.clone();
            scene = scene.tolerance(self.tolerance).memory(self.memory);
        } else {
            // The geometry is then shared, and no file is read again.
            let mut direction = [None; 2];
            for &(name, value) in settings {
                self.value(name)?;
                scene = match &name.trim().to_lowercase()[..] {
                    "wavenumber" => scene.wavenumber(value),
                    "wavelength" => scene.wavenumber(TAU / value),
                    "bloch" => scene.bloch(value),
                    "along_grooves" => scene.along_grooves(value),
                    key => {
                        direction[usize::from(key == "azimuth")] = Some(value);
                        scene
                    }
                };
            }
            let lights =
                Vec::from_iter(self.lights.iter().map(|light| light.clone().turned(direction)));
            scene =
                lit(scene.sources(lights.iter().map(|light| light.source(None))), &lights, angles);
        }
        for name in derivatives {
            let value = reread.as_ref().unwrap_or(self).value(name)?;
            let (recipe, key, angles) = (recipe.clone(), name.clone(), angles.to_vec());
            scene = scene.derivative(match &name.trim().to_lowercase()[..] {
                _ if self.has_parameter(name) => Parameter::fallible(name, value, move |value| {
                    let file = recipe.clone().set(&key, value).scene(&angles);
                    file.map(|file| file.plain).map_err(|error| match error {
                        Error::Invalid { message, .. } => message,
                        other => other.to_string(),
                    })
                }),
                "wavenumber" => Parameter::wavenumber(),
                "wavelength" => Parameter::wavelength(),
                "bloch" => Parameter::bloch(),
                "azimuth" => Parameter::azimuth(),
                "along_grooves" => Parameter::along_grooves(),
                _ => Parameter::angle(),
            });
        }
        Ok(scene)
    }

    /// The text with all that has been set written into it. Its files get their whole paths, so
    /// that it can be saved anywhere.
    pub fn to_text(&self) -> Result<String, Error> {
        let (recipe, scope) = (&self.recipe, Scope::default());
        let document = document::parse(&recipe.text).map_err(|problem| recipe.invalid(problem))?;
        let mut changes = Vec::new();
        self.changes("", Value { name: "", inner: &document, scope: &scope }, &mut changes);
        changes.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
        let mut text = recipe.text.to_string();
        changes.into_iter().for_each(|(span, new)| text.replace_range(span, &new));
        let is_written = Value { name: "", inner: &document, scope: &scope }
            .entries("")
            .is_ok_and(|all| all.iter().any(|(key, _)| key == "along_grooves"));
        if let Some(along) = self.along_grooves.filter(|_| !is_written) {
            text.insert_str(0, &format!("along_grooves = {}\n", number(along)));
        }
        Ok(text)
    }

    /// The edits within `value`, which belongs to the key `within`.
    fn changes(&self, within: &str, value: Value, changes: &mut Vec<(Range<usize>, String)>) {
        let is_set = |name: &str| self.recipe.settings.iter().any(|(key, _)| key == name);
        let is_key = |name: &str| is_set(name) && !self.has_parameter(name);
        let tables = Vec::from_iter(
            value.items().into_iter().map(|item| item.entries("").unwrap_or_default()),
        );
        let entries =
            tables.iter().flat_map(|all| all.iter().cloned().map(move |entry| (entry, all)));
        let is_retuned = is_key("wavelength") || is_key("wavenumber");
        for ((key, entry), siblings) in entries {
            let new = match (within, &key[..]) {
                ("parameters", name) => self.value(name).ok().filter(|_| is_set(name)).map(number),
                ("", "wavelength") if is_retuned => Some(number(self.wavelength)),
                ("", "wavenumber") if is_retuned => Some(number(self.wavenumber)),
                ("resonances", "bloch") if is_key("bloch") => Some(number(self.bloch)),
                ("source", name @ ("angle" | "azimuth")) | ("", name @ "along_grooves")
                    if is_key(name) =>
                {
                    self.value(name).ok().map(number)
                }
                (_, "file") => entry.text().ok().and_then(|name| {
                    let folder = self.recipe.path.parent().unwrap_or(Path::new(""));
                    let path = std::path::absolute(blochscat_files::internal::beside(folder, name));
                    serde_json::to_string(path.ok()?.to_str()?).ok()
                }),
                _ => None,
            };
            // A key that is set but not written goes in beside one that is.
            let lacks = |name: &str| is_key(name) && !siblings.iter().any(|(key, _)| key == name);
            let is_missing = (within, &key[..]) == ("source", "angle") && lacks("azimuth");
            let added = self
                .value("azimuth")
                .ok()
                .filter(|_| is_missing)
                .map(|azimuth| format!("azimuth = {}", number(azimuth)));
            if let Some(added) = added {
                let rest = &self.recipe.text[entry.span().end..];
                let is_inline = rest.trim_start_matches(' ').starts_with([',', '}']);
                let end = entry.span().end
                    + if is_inline { 0 } else { rest.find(['\r', '\n']).unwrap_or(rest.len()) };
                changes.push((
                    end..end,
                    if is_inline { format!(", {added}") } else { format!("\n{added}") },
                ));
            }
            changes.extend(new.map(|new| (entry.span(), new)));
            self.changes(&key, entry, changes);
        }
    }
}
