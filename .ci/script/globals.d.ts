// What Dash and Plotly give the scripts in assets/.

interface Property {
  id: string;
  property: string;
  value: any;
}

interface CallbackRequest {
  inputs: (Property | Property[])[];
}

/** As `layouts.fields.plan` describes one. */
interface Slider {
  name: string;
  id: string;
  logarithmic: boolean;
  whole: boolean;
  usual: number | null;
}

interface Figure {
  data: { name?: string; visible?: boolean | "legendonly" }[];
  layout: Record<string, any>;
}

/** As `callbacks.pictures.draw_picture` describes one. */
interface Picture {
  figure: Figure;
  graph: string;
  name: string;
  format: "png" | "svg";
  millimetres: number;
  dots: number;
  resolution: number;
}

interface Window {
  dash_clientside: {
    no_update: object;
    set_props(id: string, props: Record<string, unknown>): void;
    callback_context: { triggered: { prop_id: string }[]; inputs_list: Property[] };
    page: object;
    picture: object;
    recovery: object;
  };
  Plotly: { toImage(figure: object, options: object): Promise<string> };
}
