//! Weights as a safetensors file, with the network's design in its metadata.

use std::collections::{BTreeMap, HashMap};

use safetensors::{Dtype, SafeTensors, tensor::TensorView};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use crate::{Design, NetError, Plan, design::size};

/// Tensors whose names start with this are a trainer's own, and no part of the network.
pub const OPTIMISER_PREFIX: &str = "optimiser.";

/// The one key of the metadata, whose value is a [`Card`] as JSON.
const KEY: &str = "plyscope";
const FORMAT: u64 = 1;

/// Numbers with a shape, the last index varying fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Tensor {
    /// Its sides.
    pub shape: Vec<usize>,
    /// Its numbers.
    pub data: Vec<f32>,
}

/// A design with its tensors.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    /// What the network is.
    pub design: Design,
    /// What else the file says, such as the world that it is for.
    pub notes: Map<String, Json>,
    /// The tensors, by name.
    pub tensors: BTreeMap<String, Tensor>,
}

#[derive(Serialize, Deserialize)]
struct Card {
    format: u64,
    #[serde(flatten)]
    design: Design,
    #[serde(flatten)]
    notes: Map<String, Json>,
}

impl Weights {
    /// Reads a file, and checks its tensors against its design.
    pub fn read(bytes: &[u8]) -> Result<Self, NetError> {
        let broken = |error| NetError(format!("the file is not whole safetensors ({error})"));
        let (_, header) = SafeTensors::read_metadata(bytes).map_err(broken)?;
        let card = header.metadata().as_ref().and_then(|metadata| metadata.get(KEY));
        let card =
            card.ok_or_else(|| NetError(format!("its metadata lacks the key `{KEY}`, which names the layers")))?;
        let unclear = |error| NetError(format!("`{KEY}` of its metadata: {error}"));
        let card: Json = serde_json::from_str(card).map_err(unclear)?;
        if let Some(format) = card["format"].as_u64().filter(|&format| format > FORMAT) {
            return Err(NetError(format!(
                "the weights have format {format}, and this plyscope reads up to {FORMAT}: update it"
            )));
        }
        let Card { design, notes, .. } = serde_json::from_value(card).map_err(unclear)?;
        let mut tensors = BTreeMap::new();
        for (name, view) in SafeTensors::deserialize(bytes).map_err(broken)?.tensors() {
            if view.dtype() != Dtype::F32 {
                return Err(NetError(format!("`{name}` is {}, and weights must be F32", view.dtype())));
            }
            let data = view.data().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
            tensors.insert(name, Tensor { shape: view.shape().to_vec(), data });
        }
        let weights = Self { design, notes, tensors };
        weights.check(&weights.design.plan()?)?;
        Ok(weights)
    }

    /// The file. Tensors that [`Weights::read`] would refuse are refused here too.
    pub fn to_bytes(&self) -> Result<Vec<u8>, NetError> {
        self.check(&self.design.plan()?)?;
        let failed = |error: &dyn std::error::Error| NetError(format!("cannot encode the weights: {error}"));
        let card = Card { format: FORMAT, design: self.design.clone(), notes: self.notes.clone() };
        let metadata = HashMap::from([(KEY.to_owned(), serde_json::to_string(&card).map_err(|error| failed(&error))?)]);
        let encode = |tensor: &Tensor| tensor.data.iter().flat_map(|number| number.to_le_bytes()).collect();
        let bytes: Vec<Vec<u8>> = self.tensors.values().map(encode).collect();
        let views = self.tensors.iter().zip(&bytes).map(|((name, tensor), bytes)| {
            TensorView::new(Dtype::F32, tensor.shape.clone(), bytes).map(|view| (name, view))
        });
        let views = views.collect::<Result<Vec<_>, _>>().map_err(|error| failed(&error))?;
        safetensors::serialize(views, Some(metadata)).map_err(|error| failed(&error))
    }

    /// Whether these are finite tensors of exactly the names and shapes that `plan` needs.
    pub fn check(&self, plan: &Plan) -> Result<(), NetError> {
        for (name, shape) in plan.tensors() {
            let cause = match self.tensors.get(&name) {
                None => format!("is missing, and the network needs it with the shape {shape:?}"),
                Some(tensor) if tensor.shape != shape || tensor.data.len() != size(&shape) => {
                    format!("has the shape {:?}, and the network needs {shape:?}", tensor.shape)
                }
                Some(tensor) if !tensor.data.iter().all(|number| number.is_finite()) => "holds NaN or infinity".into(),
                Some(_) => continue,
            };
            return Err(NetError(format!("`{name}` {cause}")));
        }
        let needed: Vec<_> = plan.tensors().map(|(name, _)| name).collect();
        let extra = self.tensors.keys().find(|name| !name.starts_with(OPTIMISER_PREFIX) && !needed.contains(name));
        extra.map_or(Ok(()), |name| Err(NetError(format!("`{name}` has no place in the network"))))
    }
}
