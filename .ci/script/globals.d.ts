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

interface Plot extends HTMLElement {
  data: object[];
  layout: { meta: { title: string; rows: number }; margin: { t: number } };
}

interface Window {
  dash_clientside: {
    no_update: object;
    set_props(id: string, props: Record<string, unknown>): void;
    callback_context: { triggered: { prop_id: string }[]; triggered_id?: { picture?: string }; inputs_list: Property[] };
    page: object;
    recovery: object;
  };
  Plotly: { downloadImage(figure: object, options: object): Promise<string> };
}
