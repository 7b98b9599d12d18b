//! What a network is, and the named tensors that follow from it. Inference and training both build from its [`Plan`].

use serde::{Deserialize, Serialize};

use crate::{Layer, Layers, NetError};

/// About 200 MB of weights.
const MAX_PARAMETERS: usize = 50_000_000;
/// The numbers that one state may take at any layer.
const MAX_ACTIVATIONS: usize = 1 << 24;

/// Channels, rows and columns. A plain vector has one row and one column.
pub type Shape = [usize; 3];

/// One of a network's outputs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    /// What it estimates.
    pub name: String,
    /// How many numbers it gives, in all or for each cell.
    pub outputs: usize,
    /// Whether it gives them for each cell of the input, row by row.
    pub per_cell: bool,
}

/// A network without its weights.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Design {
    /// What it is given for one state.
    pub input: Shape,
    /// The trunk.
    pub layers: Layers,
    /// The heads, whose outputs follow each other.
    pub heads: Vec<Head>,
    /// For a learned search, its other networks. This one is then the embedding, and outputs the memory vector.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<SearchDesign>,
}

/// The sizes of the three small networks that work on a learned search's vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SearchDesign {
    /// One more than the highest action.
    pub actions: usize,
}

/// One of those three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// β: from a node's vector, its child's, the reward and the action one-hot, to a gate and a proposal.
    Backup,
    /// ρ: from a vector to each action's logit.
    Readout,
    /// π: from a node's vector and each child's to each action's logit.
    Policy,
}

/// What each output of an [`Affine`] map is connected to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The whole input, flattened channel by channel.
    All,
    /// A square of the grid.
    Window {
        /// Its side.
        kernel: usize,
        /// How far it moves.
        stride: usize,
    },
}

/// A weight and a bias.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Affine {
    /// Its tensors are `NAME.weight` and `NAME.bias`.
    pub(crate) name: String,
    /// What it takes.
    pub input: Shape,
    /// The channels or units that it makes.
    pub(crate) outputs: usize,
    /// Whether it is dense or a convolution.
    pub reach: Reach,
}

impl Affine {
    /// What it makes.
    pub fn output(&self) -> Shape {
        match self.reach {
            Reach::All => [self.outputs, 1, 1],
            Reach::Window { stride, .. } => {
                [self.outputs, self.input[1].div_ceil(stride), self.input[2].div_ceil(stride)]
            }
        }
    }

    /// The name and shape of its weight and of its bias.
    pub fn tensors(&self) -> [(String, Vec<usize>); 2] {
        let weight = match self.reach {
            Reach::All => vec![self.outputs, size(&self.input)],
            Reach::Window { kernel, .. } => vec![self.outputs, self.input[0], kernel, kernel],
        };
        [(format!("{}.weight", self.name), weight), (format!("{}.bias", self.name), vec![self.outputs])]
    }
}

/// One layer's arithmetic, over any type of affine map.
#[derive(Clone, Debug)]
pub enum Block<A> {
    /// `relu(map(x))`
    Plain(A),
    /// `relu(x + second(relu(first(x) + pool([mean(x), max(x)]))))`
    Residual {
        /// The first map.
        first: A,
        /// The map from the whole grid to a bias for each channel.
        pool: Option<A>,
        /// The second map.
        second: A,
    },
}

/// A network's arithmetic.
#[derive(Clone, Debug)]
pub struct Plan<A = Affine> {
    /// The layers.
    pub trunk: Vec<Block<A>>,
    /// The heads, with no activation.
    pub heads: Vec<A>,
    /// The arithmetic of each [`Part`], in order, if it is a learned search.
    pub parts: Vec<Self>,
}

impl<A> Plan<A> {
    /// Every map, in order.
    pub fn maps(&self) -> impl Iterator<Item = &A> {
        let plans = [self].into_iter().chain(&self.parts);
        plans.flat_map(|plan| {
            let trunk = plan.trunk.iter().flat_map(|block| match block {
                Block::Plain(map) => [Some(map), None, None],
                Block::Residual { first, pool, second } => [Some(first), pool.as_ref(), Some(second)],
            });
            trunk.flatten().chain(&plan.heads)
        })
    }

    /// The same plan with each map in another form.
    pub fn convert<B>(&self, convert: &impl Fn(&A) -> B) -> Plan<B> {
        let block = |block: &Block<A>| match block {
            Block::Plain(map) => Block::Plain(convert(map)),
            Block::Residual { first, pool, second } => {
                Block::Residual { first: convert(first), pool: pool.as_ref().map(convert), second: convert(second) }
            }
        };
        Plan {
            trunk: self.trunk.iter().map(block).collect(),
            heads: self.heads.iter().map(convert).collect(),
            parts: self.parts.iter().map(|part| part.convert(convert)).collect(),
        }
    }
}

pub(crate) fn size(shape: &[usize]) -> usize {
    shape.iter().fold(1, |size, &side| size.saturating_mul(side))
}

impl Design {
    /// How many numbers it is given for one state.
    pub fn inputs(&self) -> usize {
        size(&self.input)
    }

    /// How many numbers it gives for one state.
    pub fn outputs(&self) -> usize {
        self.heads.iter().map(|head| self.width(head)).fold(0, usize::saturating_add)
    }

    /// Where the head called `name` stands among those numbers.
    pub fn head(&self, name: &str) -> Option<std::ops::Range<usize>> {
        let index = self.heads.iter().position(|head| head.name == name)?;
        let start = self.heads[..index].iter().map(|head| self.width(head)).sum();
        Some(start..start + self.width(&self.heads[index]))
    }

    fn width(&self, head: &Head) -> usize {
        if head.per_cell { size(&[head.outputs, self.input[1], self.input[2]]) } else { head.outputs }
    }

    /// The name and design of each [`Part`], in order, if it is a learned search.
    pub(crate) fn parts(&self) -> Vec<(&'static str, Self)> {
        let Some(SearchDesign { actions }) = self.search else { return Vec::new() };
        let memory = self.outputs();
        let [two, all] = [2, actions.saturating_add(1)].map(|count| size(&[count, self.outputs()]));
        let part = |inputs: usize, units, heads: &[(&str, usize)]| Self {
            input: [inputs, 1, 1],
            layers: Layers::dense(units),
            heads: heads.iter().map(|&(name, outputs)| Head { name: name.into(), outputs, per_cell: false }).collect(),
            search: None,
        };
        vec![
            (
                "backup.",
                part(two.saturating_add(actions).saturating_add(1), two, &[("gate", memory), ("proposal", memory)]),
            ),
            ("readout.", part(memory, memory, &[("logits", actions)])),
            ("policy.", part(all, memory, &[("logits", actions)])),
        ]
    }

    /// Its arithmetic, unless it is empty or too large.
    pub fn plan(&self) -> Result<Plan, NetError> {
        self.plan_named("")
    }

    fn plan_named(&self, prefix: &str) -> Result<Plan, NetError> {
        let mut shape = self.input;
        let mut trunk = Vec::new();
        for (index, &layer) in self.layers.list().iter().enumerate() {
            let map = |part: &str, outputs, reach| Affine {
                name: format!("{prefix}layers.{index}{part}"),
                input: shape,
                outputs,
                reach,
            };
            let plain = match layer {
                Layer::Dense(units) => map("", units, Reach::All),
                Layer::Conv { channels, kernel, stride } => map("", channels, Reach::Window { kernel, stride }),
                Layer::Residual { pooled } => {
                    let channels = shape[0];
                    let reach = if shape[1..] == [1, 1] { Reach::All } else { Reach::Window { kernel: 3, stride: 1 } };
                    let pool =
                        Affine { input: [channels.saturating_mul(2), 1, 1], ..map(".pool", channels, Reach::All) };
                    let first = map(".first", channels, reach);
                    let second = map(".second", channels, reach);
                    trunk.push(Block::Residual { first, pool: pooled.then_some(pool), second });
                    continue;
                }
            };
            shape = plain.output();
            trunk.push(Block::Plain(plain));
        }
        let head = |head: &Head| {
            let (outputs, reach) = if head.per_cell && shape[1..] == self.input[1..] {
                (head.outputs, Reach::Window { kernel: 1, stride: 1 })
            } else {
                (self.width(head), Reach::All)
            };
            Affine { name: format!("{prefix}heads.{}", head.name), input: shape, outputs, reach }
        };
        let parts = self.parts().iter().map(|(prefix, part)| part.plan_named(prefix)).collect::<Result<_, _>>()?;
        let plan = Plan { trunk, heads: self.heads.iter().map(head).collect(), parts };
        let is_sound = |shape: Shape| (1..=MAX_ACTIVATIONS).contains(&size(&shape));
        if let Some(map) = plan.maps().find(|map| !is_sound(map.input) || !is_sound(map.output())) {
            return Err(NetError(format!("`{}` must take and make 1 to {MAX_ACTIVATIONS} numbers a state", map.name)));
        }
        match plan.parameters() {
            _ if plan.heads.is_empty() => Err(NetError("the network has no head".into())),
            ..=MAX_PARAMETERS => Ok(plan),
            count => Err(NetError(format!("the network has {count} parameters, and the limit is {MAX_PARAMETERS}"))),
        }
    }
}

impl Plan {
    /// The name and shape of every tensor, in order.
    pub fn tensors(&self) -> impl Iterator<Item = (String, Vec<usize>)> {
        self.maps().flat_map(Affine::tensors)
    }

    /// How many numbers they hold.
    pub(crate) fn parameters(&self) -> usize {
        self.tensors().fold(0, |count, (_, shape)| count.saturating_add(size(&shape)))
    }
}
